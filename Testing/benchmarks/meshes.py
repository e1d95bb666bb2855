"""Time and memory of a population of corresponding meshes, from files to files."""

import tempfile
import time
from pathlib import Path

import sklearn.mixture  # noqa: F401 (so that its import is not timed)

from measuring import peak_bytes, table
from shape_tensor_stats import io, studies
from support.organs import corresponding

MESHES, VERTICES, SIMULATED = 100, (10_000, 100_000), 10


def section():
    measured = [_measured(count) for count in VERTICES]
    rows = [
        [f"{count:,}", f"{seconds:.0f} s", f"{peak / 1e6:,.0f} MB"]
        for count, (seconds, peak) in zip(VERTICES, measured, strict=True)
    ]
    rows.append(
        ["Ratio (linear: 10)", *(f"{large / small:.1f}" for small, large in zip(*measured, strict=True))]
    )
    return f"""## Corresponding meshes

`simulate` reads {MESHES} meshes, checks that they correspond, fits and checks a model, and writes {SIMULATED} shapes with the report.
Time is the processor's; memory is the peak of Python's and NumPy's allocations before the writing.

{table(["Vertices", "Time", "Memory"], rows)}
"""


def _measured(vertices):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "meshes")
        for number, mesh in enumerate(corresponding(MESHES, vertices)):
            io.write_surface(folder / f"{number}.vtk", mesh)
        inputs, settings = studies.SimulateInputs(landmarks=folder), studies.SimulateSettings(count=SIMULATED)
        start, results = time.process_time(), []
        peak = peak_bytes(lambda: results.append(studies.SIMULATE.run(inputs, settings)))
        results[0].save(Path(scratch, "out"))
        return time.process_time() - start, peak
