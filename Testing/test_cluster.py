"""A Dask cluster of two workers on loopback gives the results of one process, even if a worker dies."""

import os
import signal
import time

import dask
import numpy as np
import pytest
from distributed import LocalCluster, get_task_stream

from shape_tensor_stats import InputError, _parallel, famis, io, report, samples, shapes, tensors, workers
from shape_tensor_stats._parallel import map_tasks
from support.phantoms import three_compartments
from support.warps import kidney, kidney_model

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}


def synthesis(folder, progress):
    report.save_simulation(kidney_model(), folder, count=8, seed=1, template=kidney(), progress=progress)
    return [np.frombuffer(path.read_bytes(), np.uint8) for path in sorted(folder.glob("*/sim_*"))]


def correspondence(folder, progress):
    subjects = samples.kidney_segmentations(4)
    result = shapes.correspond(subjects, template=subjects[0], n_points=12, progress=progress)
    return result.points, result.dice


def alpha_map(folder, progress):
    result = tensors.power_map(samples.hearts(3), step=6, progress=progress)
    return result.alpha, result.overall.log_likelihood


def comparison(folder, progress):
    hearts = samples.hearts(8)
    result = tensors.compare_groups(
        hearts[:4], hearts[4:], 0.5, n_permutations=50, random_state=1, progress=progress
    )
    return [test.p_corrected for test in result.tests.values()]


def bootstrap(folder, progress):
    result = famis.analyse(three_compartments().draw(0), 3)
    limits = famis.bootstrap(result, 40, random_state=1, progress=progress)
    return limits.factors.variance, limits.images.variance


@pytest.fixture(scope="module")
def cluster():
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        cluster.get_client() as client,
    ):
        yield client


@pytest.mark.parametrize("work", [synthesis, correspondence, alpha_map, comparison, bootstrap])
def test_results_are_the_same_when_a_worker_is_killed_part_way(cluster, tmp_path, work):
    cluster.wait_for_workers(2, timeout=120)  # a killed worker is started again
    killed = []

    def kill_once(share):
        if share > 0.3 and not killed:
            killed.append(share)
            os.kill(victim, signal.SIGKILL)

    victim = min(cluster.run(os.getpid).values())
    with workers(scheduler=cluster.scheduler.address):
        found = work(tmp_path / "cluster", kill_once)
    assert killed[0] < 0.9
    expected = work(tmp_path / "alone", None)
    assert len(found) == len(expected) > 0
    for theirs, ours in zip(found, expected, strict=True):
        np.testing.assert_array_equal(theirs, ours)


def test_the_command_sends_its_work_to_the_scheduler(cluster, run_cli, tmp_path):
    io.write_sequence(
        tmp_path / "a.seq.nrrd", io.ImageSequence(three_compartments().draw(0)[:, :, None], np.eye(4))
    )
    arguments = "famis", tmp_path / "a.seq.nrrd", "--bootstrap", 20, "--out"
    with get_task_stream(cluster) as stream:
        assert run_cli(*arguments, tmp_path / "far", "--scheduler", cluster.scheduler.address).exit_code == 0
    assert len(stream.data) >= 4
    assert run_cli(*arguments, tmp_path / "near").exit_code == 0
    assert (tmp_path / "far/factors.csv").read_bytes() == (tmp_path / "near/factors.csv").read_bytes()


@pytest.mark.parametrize(("lost", "message"), [("scheduler", "scheduler was lost"), ("workers", "lost all")])
def test_a_lost_cluster_gives_one_message(monkeypatch, lost, message):
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **LOOPBACK) as own,
        pytest.raises(InputError, match=message),
        workers(scheduler=own.scheduler.address),
    ):
        monkeypatch.setattr(_parallel, "_WORKER_WAIT_SECONDS", 0.2)
        monkeypatch.setattr(_parallel, "_LOOK_SECONDS", 0.2)
        for number, _ in enumerate(map_tasks(time.sleep, [0.05] * 20)):
            if number == 2:
                own.sync((own.scheduler if lost == "scheduler" else own.workers[0]).close)


def test_a_killed_process_gives_one_message_and_what_is_done_is_kept(tmp_path):
    def write(fatal):
        with workers(2), io.output_folder(tmp_path, "simulate", resume_key="key") as folder:
            tasks = [n for n in range(8) if not (folder / str(n)).exists()]
            for n in map_tasks(lambda n: os._exit(1) if n == fatal else n, tasks):
                (folder / str(n)).touch()
        return tasks

    with pytest.raises(InputError, match="worker process was killed"):
        write(fatal=7)
    assert write(fatal=None)[0] >= 4
    assert len(list(tmp_path.glob("[0-7]"))) == 8
