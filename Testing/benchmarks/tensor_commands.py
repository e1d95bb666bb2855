"""Where users of tensors wait: maps and tracking as whole processes, and the slider of the maps."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from io import BytesIO
from pathlib import Path

import numpy as np

from measuring import ROOT, profile, seconds, table, timed
from shape_tensor_stats import io, report, tensors, workers
from shape_tensor_stats._record import checksum
from shape_tensor_stats.tensors import TensorImage
from support.fibre_phantom import fibre_phantom
from support.plain_tensors import dryden_sample

RELEASE = "39039a3"
SIDE, TRACKED = 216, 200_000
GRID = np.diag([2.0, 2, 2, 1])
# A child's peak memory starts at its parent's, so a small process starts each command.
WATCH = """import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6)"""


def section():
    if not shutil.which("tensor2metric"):
        raise SystemExit("This benchmark needs MRtrix on the path.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(ROOT / "Logic", folder / "present/Logic")  # where its bytecode may be cached
        maps, stages = maps_rows(folder)
        tracks, about_tracks, shares = track_rows(folder)
    header = ["Work", "Ours", "Beside", "Theirs", "Times as fast", "By CPU time", "Target"]
    return f"""## Tensor maps, tracking and the slider

Commands are timed as whole processes, on all cores, with their bytecode cached and the extra `fast` installed.

{table(header, [*maps, *tracks, slider_row()])}

The maps are FA, mean diffusivity and direction, of {SIDE}³ voxels. "Brain" has tensors in an ellipsoid of a third of them;
"full" has them in all. Only ours takes checksums. On brain.nii, it spends:

{table(["Stage", "Time"], [[name, f"{spent:.2f} s"] for name, spent in stages.items()])}

{about_tracks} FACT looks up one stored direction per step, where ours interpolates and decomposes
two tensors: {shares}. The slider's row runs Slicer's scene classes, without the drawing of the views."""


def run(folder, *command, source="present", repeats=1):
    """Return the least wall-clock time, CPU time and peak memory in MB. Each run gets an empty folder out."""
    environment = os.environ | {"PYTHONPATH": str(folder / source / "Logic")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    runs = []
    for _ in range(repeats):
        shutil.rmtree(folder / "out", ignore_errors=True)
        (folder / "out").mkdir()
        words = [sys.executable, "-c", WATCH, *map(str, command)]
        done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        runs.append([float(word) for word in done.stdout.split()])
    return np.min(runs, axis=0)


def ours(folder, *words, **options):
    return run(
        folder, sys.executable, "-m", "shape_tensor_stats", "tensor", *words, "--out", "out", **options
    )


def row(work, mine, beside, theirs, target):
    costs = [f"{each[0]:.3g} s" + (f", {each[2]:.0f} MB" if len(each) > 2 else "") for each in (mine, theirs)]
    return [work, costs[0], beside, costs[1], *(f"{theirs[n] / mine[n]:.2f}" for n in (0, 1)), target]


def write(path, values, mask=None):
    io.write_tensors(path, TensorImage(values, GRID, mask), convention="mrtrix")


def maps_rows(folder):
    block = 1e-3 * dryden_sample(np.random.default_rng(0), 0.5, *[SIDE // 3] * 3)
    values = np.tile(block.astype(np.float32), (3, 3, 3, 1, 1))
    brain = sum(axis**2 for axis in np.ogrid[(slice(-1, 1, SIDE * 1j),) * 3]) < 0.74
    write(folder / "tiny.nii", values[:4, :4, :4])
    start = ours(folder, "maps", "tiny.nii", "--no-report", repeats=4)[0]
    outputs = ["-fa", "out/fa.nii", "-adc", "out/md.nii", "-vector", "out/v.nii"]
    rows = []
    for name, mask in (("full.nii", None), ("brain.nii", brain), ("brain.nii.gz", brain)):
        write(folder / name, values, mask)
        mine = ours(folder, "maps", name, "--no-report", repeats=3)
        theirs = run(folder, "tensor2metric", name, *outputs, repeats=3)
        rows.append(row(f"`tensor maps --no-report`, {name}", mine, "`tensor2metric`", theirs, "1"))

    with io.opened_tensors(folder / "brain.nii", None) as packed:
        compute = partial(tensors.maps_with_warnings, packed, 1.0, None)
    with report.drawing_page(False):
        saving = seconds(partial(report.save_scalar_maps, compute(), folder / "maps"), 1)
    return rows, {
        "Starting Python, Typer and NumPy: the whole command on 64 voxels": start,
        "The input's checksum, beside the maps": seconds(partial(checksum, folder / "brain.nii")),
        "Reading and the maps": seconds(compute),
        "Writing, with the checksums": saving,
    }


def track_rows(folder):
    archive = subprocess.run(["git", "archive", RELEASE, "Logic"], cwd=ROOT, check=True, capture_output=True)
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as tar:
        tar.extractall(folder / "release", filter="data")
    values = fibre_phantom(TRACKED)
    inside = values[..., 0, 0] > 0
    write(folder / "fibres.nii", values)
    write(folder / "few.nii", fibre_phantom(1000))
    io.write_volume(folder / "seeds.nii", io.Volume(inside, GRID))
    costs, results = [], []
    for source in ("release", "present"):
        ours(folder, "track", "few.nii", source=source)
        costs.append(ours(folder, "track", "fibres.nii", source=source))
        results.append(json.loads((folder / "out/summary.json").read_bytes())["results"])
    assert results[0].items() <= results[1].items(), results
    points = (folder / "out/tracts.tck").stat().st_size / 12 - results[1]["streamlines"]
    bare = ours(folder, "track", "fibres.nii", "--no-report")
    run(folder, "tensor2metric", "fibres.nii", "-vector", "axes.nii")
    limits = "-select 0 -step 1 -cutoff 0.2 -angle 22.5 -minlength 10 -maxlength 250"
    fact = run(
        folder,
        *f"tckgen -algorithm FACT axes.nii out/a.tck -seed_grid_per_voxel seeds.nii 1 {limits}".split(),
    )
    rows = [
        row("`tensor track`", costs[1], f"release {RELEASE}", costs[0], "5, in 500 MB"),
        row("`tensor track --no-report`", bare, "`tckgen` FACT", fact, "–"),
    ]
    theirs = (folder / "out/a.tck").stat().st_size / 12
    about = (
        f"Tracking seeds all {inside.sum():,} voxels of a phantom, and gives the release's "
        f"{results[1]['streamlines']:,} streamlines, of {points / 1e6:.1f} million points; memory grows by 16 bytes "
        f"a point. With the same seeds and limits, FACT writes only {theirs / 1e6:.1f} million, so for each point it is "
        f"{bare[0] / points / (fact[0] / theirs):.1f} times as fast."
    )
    with workers(1):
        some = partial(tensors.track, TensorImage(values, GRID), 0.5, seeds=2.0 * np.argwhere(inside)[::12])
        spent, total = profile(some, ["at", "leading_axes"])
    shares = f"{spent['at'] / total:.0%} and {spent['leading_axes'] / total:.0%} of its computing"
    return rows, about, shares


def slider_row():
    from support.slicer_app import application

    app = application()  # it puts the modules on the path
    from ShapeTensorStatsLib.nodes.tensors import TENSOR_VOLUME, write_tensors
    from support.slicer_app.scenes import add_node

    values, brain = np.zeros((128, 128, 96, 3, 3), np.float32), fibre_phantom(200_000)
    values[tuple(slice(4, 4 + n) for n in brain.shape[:3])] = brain
    panel, node = app.open("TensorPowerMetrics"), add_node(TENSOR_VOLUME, "brain")
    write_tensors(node, TensorImage(values, GRID))
    panel.logic.analyse("maps", node)
    app.wait()
    powers = iter(np.linspace(0.1, 0.9, 9))

    def slide():
        panel.ui.maps_alpha.value = next(powers)
        app.qt_application.processEvents()

    mine = timed(slide, 9)
    app.restart()
    theirs = timed(partial(np.linalg.eigh, values[values[..., 0, 0] > 0].astype(float)), 3)
    return row(
        "The slider of α: 200,000 tensors in 128 × 128 × 96", mine, "`eigh` of those tensors", theirs, "10"
    )
