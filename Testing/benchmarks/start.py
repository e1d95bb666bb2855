"""Starting the command, and what the panels' sliders compute on a whole brain."""

import subprocess
import sys
from functools import partial

import numpy as np

from measuring import seconds, table
from shape_tensor_stats import famis, tensors
from support.phantoms import volume
from support.plain_tensors import dryden_sample


def section():
    help_text = partial(
        subprocess.run,
        [sys.executable, "-m", "shape_tensor_stats", "--help"],
        check=True,
        capture_output=True,
    )
    brain = tensors.TensorImage(1e-3 * dryden_sample(np.random.default_rng(0), 0.5, 128, 128, 64), np.eye(4))
    maps, result = (
        tensors.scalar_maps(brain, 1),
        famis.analyse(volume((128, 128, 64)).draw(0).astype(np.int16), 3),
    )
    rows = [
        ["`shape-tensor-stats --help`", help_text],
        ["FA at another α, 128 × 128 × 64 voxels", partial(maps.anisotropy_at, 0.3)],
        [
            "Limits and thresholded images of three factors at another level, the same grid",
            lambda: (result.limits(0.9), result.thresholded(0.9)),
        ],
    ]
    return f"""## Starting, and sliders

Tests hold that neither `--help` nor loading the four Slicer modules imports a heavy library. The sliders' times are
those of the computation; Slicer's own drawing comes on top, and was not measured.

{table(["Work", "Time"], [[name, f"{seconds(work):.3f} s"] for name, work in rows])}"""
