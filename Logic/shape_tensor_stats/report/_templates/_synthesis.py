"""Synthetic images, label maps and models, written one case at a time so that a run can resume."""

import hashlib
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextvars import Context
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import io
from ..._parallel import map_tasks
from ..._progress import Progress, advance, stages, tracked
from ..._types import Array, FloatArray
from ..._version import __version__
from ..._volume import Volume
from ...io import output_file, write_table
from ...shapes import DrawnShapes, Template, draw_shapes
from .._page import Section
from ._synthesis_figures import synthesis_section
from ._synthesis_findings import caveats, findings, results

if TYPE_CHECKING:
    from ...shapes import ShapeModel

_FILES = {"image": "images/{}.nrrd", "labels": "labels/{}.nrrd", "model": "models/{}.vtk"}

LabelVolumes = dict[int, float]  # mm³ by label value


@dataclass(frozen=True, eq=False)
class Synthesis:
    """The shapes that were used, in the template's place, and this step's share of the report."""

    drawn: DrawnShapes
    findings: list[str]
    caveats: list[str]
    section: Callable[[], Section]
    results: dict[str, Any]


def resume_key(model: "ShapeModel", template: Template, ids: Sequence[str], *, seed: int, **whom: Any) -> str:
    """Return a digest of all that decides the files of `write_synthesis`."""
    digest = hashlib.sha256(
        repr((__version__, list(ids), seed, model.align, _parts(template), whom)).encode()
    )
    arrays: list[Array] = [model.mean_, model.sample(len(model.components_), seed), template.landmarks]
    for volume in filter(None, (template.image, template.labels)):
        arrays += [volume.data, volume.affine]
    if template.model is not None:
        arrays += [template.model.points, template.model.triangles]
    for array in arrays:
        digest.update(f"{array.dtype}{array.shape}".encode())
        digest.update(np.ascontiguousarray(array.T).data)
    return digest.hexdigest()[:16]


def write_synthesis(
    folder: Path,
    model: "ShapeModel",
    template: Template,
    ids: Sequence[str],
    *,
    seed: int,
    progress: Progress,
    **whom: Any,
) -> Synthesis:
    """Warp the template to a shape per id, drawn for ``whom``. Cases already in ``folder`` are kept."""
    drawing, checking, warping = stages(progress, 5, 1, 90)
    drawn = draw_shapes(model, template, len(ids), random_state=seed, progress=drawing, **whom)
    volumes: dict[str, LabelVolumes] = {}
    for name in tracked(ids, len(ids), checking):
        if all((folder / _FILES[part].format(name)).is_file() for part in _parts(template)):
            volumes[name] = _volumes_of_file(folder / _FILES["labels"].format(name))
    tasks = [
        (name, drawn.points[n], {key: values[n] for key, values in drawn.subjects.items()})
        for n, name in enumerate(ids)
        if name not in volumes
    ]
    for name, files, measured in map_tasks(partial(_encoded_case, template), tasks, progress=warping):
        for path, content in files.items():
            with output_file(folder / path) as scratch:
                scratch.write_bytes(content)
        volumes[name] = measured

    by_label = {
        value: np.array([volumes[name].get(value, 0.0) for name in ids])
        for value in _label_volumes(template.labels)
    }
    columns = {"id": ids, "redraws": drawn.redraws, "smallest_jacobian": drawn.smallest_jacobians}
    columns |= {f"label_{value}_mm3": mm3 for value, mm3 in by_label.items()}
    write_table(folder / "cases.csv", columns | io.apart_from(columns, drawn.subjects))
    section = partial(synthesis_section, template, drawn, ids, by_label, None)
    advance(progress, 1.0)
    return Synthesis(
        drawn,
        findings(template, drawn, by_label),
        caveats(model, drawn, by_label),
        section,
        results(drawn, by_label),
    )


def _parts(template: Template) -> list[str]:
    return [part for part in _FILES if getattr(template, part) is not None]


def _encoded_case(
    template: Template, task: tuple[str, FloatArray, Mapping[str, Any]]
) -> tuple[str, dict[str, bytes], LabelVolumes]:
    """Return a case's files as bytes: a worker then does the compression, and needs no shared disk."""
    name, shape, subject = task
    case = template.warp(shape)
    files = {}
    with tempfile.TemporaryDirectory() as scratch:
        for part in _parts(template):
            path = _FILES[part].format(name)
            write = io.write_surface if part == "model" else io.write_volume
            write(Path(scratch, path), getattr(case, part))
            content = Path(scratch, path).read_bytes()
            files[path] = content if part == "model" else _with_keys(content, subject)
    return name, files, _label_volumes(case.labels)


def _with_keys(nrrd: bytes, subject: Mapping[str, Any]) -> bytes:
    """Add a line such as ``subject_age:=70.0`` to the header for the group and each covariate."""
    lines = (f"subject_{name.replace(':', '_')}:={value}" for name, value in subject.items())
    keys = "".join("\n" + " ".join(line.split()) for line in lines)
    return nrrd.replace(b"\n\n", keys.encode(errors="replace") + b"\n\n", 1)


def _volumes_of_file(path: Path) -> LabelVolumes:
    # In a context of its own, so that our file is not recorded as an input of the run.
    return _label_volumes(Context().run(io.read_volume, path)) if path.is_file() else {}


def _label_volumes(labels: Volume | None) -> LabelVolumes:
    if labels is None:
        return {}
    values, counts = np.unique(labels.data.T[labels.data.T != 0], return_counts=True)
    # Rounded, since a file that is read back has its spacing from text.
    return dict(
        zip(
            values.tolist(),
            (counts * float(f"{abs(np.linalg.det(labels.affine)):.10g}")).tolist(),
            strict=True,
        )
    )
