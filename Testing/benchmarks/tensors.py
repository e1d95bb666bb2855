"""Matrix powers, anisotropy, maps and cohorts, each beside its peer."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from measuring import peak_bytes, seconds, table
from shape_tensor_stats import Record, io, report, tensors, workers
from shape_tensor_stats._parallel import thread_count
from shape_tensor_stats.tensors import TensorImage
from support.plain_tensors import dryden_sample

ALPHAS = np.linspace(-0.5, 1.5, 41)
HEADER = ["Work", "Ours", "Beside", "Theirs", "Ratio", "Ratio of CPU time", "Target"]


def section():
    return f"""## Power metrics

Ours uses {thread_count()} threads, as it does by default. Of the peers, only MRtrix uses several.

{table(HEADER, [*matrix_rows(), *command_rows(), *map_rows()])}

The maps are FA, mean diffusivity and direction. "Brain" has tensors in an ellipsoid of a third of the voxels; "full" has
them in all. Where our command is slower than MRtrix, that is not for its arithmetic, but for starting Python, hashing the
input and the output, and drawing a report. On brain.nii it spends:

{command_profile()}

{memory()}

{scaling()}"""


def sample(*shape, seed=0):
    return 1e-3 * dryden_sample(np.random.default_rng(seed), 0.5, *shape)


def cpu_seconds():
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def timed(function, repeats):
    """Return the best wall-clock and CPU times."""
    runs = []
    for _ in range(repeats):
        start = cpu_seconds()
        runs.append((seconds(function, 1), cpu_seconds() - start))
    return np.min(runs, axis=0)


def row(work, ours, beside, theirs, target, form="{:.1f}× the speed"):
    ratios = theirs / ours if "speed" in form else ours / theirs
    return [work, f"{ours[0]:.3g} s", beside, f"{theirs[0]:.3g} s", *map(form.format, ratios), target]


def matrix_rows():
    from dipy.reconst.dti import decompose_tensor, fractional_anisotropy
    from pyriemann.geometry.base import powm

    S = sample(10**6)
    maps = tensors.scalar_maps(TensorImage(S.reshape(100, 100, 100, 3, 3), np.eye(4)), 0.4)
    power, first = (timed(partial(function, S, 0.4), 5) for function in (tensors.power, tensors.anisotropy))
    dipy = timed(lambda: fractional_anisotropy(decompose_tensor(S)[0] ** 0.4), 2)
    further = timed(partial(maps.anisotropy_at, 0.3), 5)
    return [
        row("S^α of a million", power, "pyRiemann `powm`", timed(partial(powm, S, 0.4), 2), "12×"),
        row("FA(α) of a million", first, "DIPY", dipy, "12×"),
        row("A further α", further, "the first", first, "3×"),
    ]


def whole_volume():
    S = np.tile(sample(72, 72, 72).astype(np.float32), (3, 3, 3, 1, 1))
    return S, sum(axis**2 for axis in np.ogrid[-1:1:216j, -1:1:216j, -1:1:216j]) < 0.74


def command_profile():
    S, brain = whole_volume()
    with tempfile.TemporaryDirectory() as folder, Record():
        large, tiny = Path(folder, "brain.nii"), Path(folder, "tiny.nii")
        io.write_tensors(large, TensorImage(S, np.eye(4), brain), convention="mrtrix")
        io.write_tensors(tiny, TensorImage(S[:4, :4, :4], np.eye(4)), convention="mrtrix")
        command = [
            sys.executable,
            "-m",
            "shape_tensor_stats",
            "tensor",
            "maps",
            tiny,
            "--out",
            Path(folder, "tiny"),
        ]
        image = io.read_tensors(large)
        maps = tensors.scalar_maps(image, 1)

        def read():
            with Record():
                io.read_tensors(large)

        stages = {
            "The whole command on 64 voxels: Python, imports and a report": partial(
                subprocess.run, command, check=True, capture_output=True
            ),
            "Reading and hashing": read,
            "The maps": partial(tensors.scalar_maps, image, 1),
            "Writing, hashing and drawing": partial(report.save_scalar_maps, maps, Path(folder, "maps")),
        }
        return table(["Stage", "Time"], [[name, f"{seconds(work):.2f} s"] for name, work in stages.items()])


def command_rows():
    if not shutil.which("tensor2metric"):
        return [["`tensor maps`", "–", "MRtrix is not installed", "–", "–", "–", "1×"]]
    S, brain = whole_volume()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        for name, mask in (("full.nii", None), ("brain.nii", brain), ("brain.nii.gz", brain)):
            io.write_tensors(Path(folder, name), TensorImage(S, np.eye(4), mask), convention="mrtrix")
            ours = [sys.executable, "-m", "shape_tensor_stats", "tensor", "maps", name, "--out", "maps"]
            theirs = ["tensor2metric", name, "-fa", "fa.nii", "-adc", "md.nii", "-vector", "v.nii", "-force"]
            times = [timed(partial(run, command), 2) for command in (ours, theirs)]
            rows.append(
                row(
                    f"`tensor maps`, 10 million voxels, {name}",
                    times[0],
                    "`tensor2metric`",
                    times[1],
                    "1×",
                    "{:.2f}× the speed",
                )
            )
    return rows


def map_rows():
    images = [TensorImage(sample(48, 48, 48, seed=seed), np.eye(4)) for seed in range(9)]
    one_pass = timed(lambda: [np.linalg.eigh(image.tensors) for image in images], 2)
    return [
        row(
            f"α map, 9 × 48³, 41 powers, radius {radius}",
            timed(partial(tensors.power_map, images, radius=radius, alphas=ALPHAS), 1),
            "one `eigh` pass",
            one_pass,
            "at most 5",
            "{:.1f} passes",
        )
        for radius in (1, 2, 4, 8)
    ]


def memory():
    S = sample(10**6)
    ratio = peak_bytes(partial(tensors.power, S, 0.4)) / S.nbytes
    return f"A power of a million tensors peaks at {ratio:.2f} times its input, output included; the target is 1.5."


def scaling():
    block = sample(40, 40, 40)

    def subjects(count):
        return (TensorImage(np.roll(block[:20], n, axis=1), np.eye(4)) for n in range(count))

    def image(times):
        return TensorImage(np.tile(block, (times, 1, 1, 1, 1)), np.eye(4))

    few = ALPHAS[::4]
    jobs = {
        "`power`, 640,000 tensors": lambda n: partial(tensors.power, image(10 * n).tensors, 0.4),
        "`scalar_maps`, 640,000 voxels": lambda n: partial(tensors.scalar_maps, image(10 * n), 0.4),
        "`resample`, 128,000 voxels": lambda n: partial(tensors.resample, image(2 * n), 0.4, spacing=0.9),
        "`smooth`, 128,000 voxels": lambda n: partial(tensors.smooth, image(2 * n), 0.4, sigma=1),
        "`power_map`, 128,000 voxels": lambda n: partial(tensors.power_map, image(2 * n), alphas=few),
        "`power_map`, 24 subjects": lambda n: lambda: tensors.power_map(subjects(24 * n), alphas=few),
        "`mean_image`, 24 subjects": lambda n: lambda: tensors.mean_image(subjects(24 * n), 0.4),
    }
    rows = []
    with workers(1):
        for name, job in jobs.items():
            times, peaks = np.transpose([(timed(call, 1)[1], peak_bytes(call)) for call in map(job, (1, 10))])
            rows.append(
                [
                    name,
                    f"{times[0]:.2g} s",
                    f"{times[1] / times[0]:.1f}×",
                    f"{peaks[0] / 1e6:.0f} MB",
                    f"{peaks[1] / peaks[0]:.2f}×",
                ]
            )
    return f"""At ten times the size, in one thread. Memory is beyond the input, and includes the result.

{table(["Work and usual size", "CPU time", "At ten times", "Memory", "At ten times"], rows)}"""
