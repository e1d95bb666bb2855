"""Comparing two groups of tensor images, beside nilearn's test of FA."""

import subprocess
import sys
import time

import numpy as np

from measuring import table
from shape_tensor_stats import tensors
from shape_tensor_stats.tensors import TensorImage
from shape_tensor_stats.tensors._comparison import _contrast, _hotelling
from support.plain_tensors import dryden_sample

SUBJECTS, SHAPE, PERMUTATIONS = 40, (100, 50, 40), 5000


def section():
    runs = {
        "`compare_groups`: all three tests, from tensors": whole,
        "Its test of FA alone": fa_alone,
        "nilearn's `permuted_ols` of FA": nilearn,
    }
    rows = []
    for name, run in runs.items():
        script = f"import runpy, sys; sys.path[:0] = {sys.path!r}; runpy.run_path({__file__!r})['measure']({run.__name__!r})"
        done = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True)
        cpu, peak = map(float, done.stdout.split()[-2:])
        rows.append([name, f"{cpu:.3g} s", f"{peak:.2f} GB"])
    return f"""## Comparing groups of tensor images

{SUBJECTS} subjects, {np.prod(SHAPE):,} voxels and {PERMUTATIONS:,} permutations, each in a process of its own, whose memory
includes the input. The targets are 4 GB, and a test of FA no slower than nilearn's.

{table(["Work", "CPU time", "Peak memory"], rows)}"""


def measure(name):
    import resource

    work = globals()[name]()
    start = time.process_time()
    work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    print(time.process_time() - start, peak)


def whole():
    rng = np.random.default_rng(0)
    images = [TensorImage(1e-3 * dryden_sample(rng, 0.5, *SHAPE), np.eye(4)) for _ in range(SUBJECTS)]
    return lambda: tensors.compare_groups(images[::2], images[1::2], 0.5, n_permutations=PERMUTATIONS)


def fa_values():
    return np.random.default_rng(0).normal(0.4, 0.05, (SUBJECTS, np.prod(SHAPE)))


def fa_alone():
    fa, contrast = fa_values(), _contrast.checked_contrast((SUBJECTS // 2,) * 2, None, False)

    def work():
        basis = _hotelling.orthonormal(contrast.residuals(fa[None]))
        _hotelling.observed_shares(basis, contrast.direction)
        _hotelling.largest_shares(basis, contrast.permutations(PERMUTATIONS, np.random.default_rng(0)).design)

    return work


def nilearn():
    from nilearn.mass_univariate import permuted_ols

    fa, group = fa_values(), np.arange(SUBJECTS)[:, None] % 2.0
    return lambda: permuted_ols(group, fa, n_perm=PERMUTATIONS, output_type="dict")
