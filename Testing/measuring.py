"""What the validation studies and the benchmarks share."""

import cProfile
import pstats
import time
import tracemalloc
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"


def table(header, rows):
    """Return a Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def seconds(function, repeats=3):
    """Return the best wall-clock time of a few calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def timed(function, repeats):
    """Return the best wall-clock and CPU times."""
    runs = []
    for _ in range(repeats):
        start = time.process_time()
        runs.append((seconds(function, 1), time.process_time() - start))
    return np.min(runs, axis=0)


def profile(function, names):
    """Return the seconds that one call spends in each of the package's functions ``names``, and in all."""
    with cProfile.Profile() as profiler:
        total = seconds(function, 1)
    spent = dict.fromkeys(names, 0.0)
    for (file, _, name), (*_, cumulative, _) in pstats.Stats(profiler).stats.items():
        if name in spent and "shape_tensor_stats" in file:
            spent[name] = max(spent[name], cumulative)
    return spent, total


def peak_bytes(function):
    """Return the most memory that Python and NumPy held during a call, beyond what they held before."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
