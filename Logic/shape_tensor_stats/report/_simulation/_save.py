"""Simulated shapes, their model and its report, written to a folder."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ... import io
from ..._checks import check_count
from ..._progress import Progress, advance, stages, tracked
from ..._types import Array, FloatArray, PathLike
from ...io import output_folder
from ...shapes import ModelChecks, Surface
from .._page import Page, Section, write_report
from .._templates._synthesis import resume_key, write_synthesis
from ._findings import caveats, findings
from ._results import results, write_scores
from ._sections import check_sections, shape_sections
from ._subjects import drawn_for, subject_sections
from ._surfaces import MOST_LISTED, surfaces_section, write_surfaces
from ._verdict import realism_of, verdict_section

if TYPE_CHECKING:
    from ...shapes import ShapeModel, Template

NAME = "simulate"
_REFERENCE = (
    "Koch, Marron and Chen (2003), Simulation of non-Gaussian populations of images. "
    "By default, unlike in the paper, size is modelled apart from shape, all the variance is kept, and the "
    "power is calibrated by simulation and acts within groups."
)


def save_simulation(
    model: "ShapeModel",
    out: PathLike,
    *,
    count: int = 100,
    seed: int = 0,
    group: object = None,
    covariates: Mapping[str, Any] | None = None,
    checks: ModelChecks | None = None,
    template: "Template | None" = None,
    progress: Progress = None,
) -> None:
    """Simulate ``count`` shapes from a fitted model, and write them with the model and a report.

    The folder ``out`` gets ``shapes.csv``, ``shape_model.json``, ``summary.json`` and ``report.html``;
    for 3D shapes also ``shapes/<id>.mrk.json`` and ``mean.mrk.json``, and for 2D ones ``mean.csv``. A
    model of meshes gives ``models/<id>.vtk`` and ``mean.vtk``, and ``shapes/`` only up to 5,000 vertices.

    Parameters
    ----------
    seed : without a template, the shapes are ``model.sample(count, seed)``.
    group, covariates : whom to draw for, as in `shapes.ShapeModel.sample`. If the model has named groups or
        covariates, ``shapes.csv`` and ``subjects.csv`` give those of each shape.
    checks : from `shapes.check_model`. They judge the model, and add ``training_scores.csv``.
    template : warp it to each shape, into ``images/``, ``labels/`` and ``models/``. The shapes are then in
        the template's place, as the true landmarks of those files, and an interrupted run resumes.
    """
    check_count(count, "count")
    check_count(seed, "seed", minimum=0)
    whom: dict[str, Any] = {"group": group, "covariates": covariates}
    points, subjects = model.sample_with_subjects(count, seed, **whom)
    if checks is not None:
        checks._require_model(model)
        model = model._judged(checks.realism)
    digits = max(4, len(str(count)))
    ids = [f"sim_{number:0{digits}d}" for number in range(1, count + 1)]
    triangles = model.triangles_ if template is None or template.model is None else None
    warping, writing, meshing, drawing = stages(
        progress, 0 if template is None else 50 * count, count, count * (triangles is not None), 300
    )
    key = None if template is None else resume_key(model, template, ids, seed=seed, **whom)
    with output_folder(out, NAME, resume_key=key) as folder:
        found, cautions, numbers = findings(model, checks), caveats(model, checks), results(model, checks)
        shown, synthesis = points, None
        if template is None or group is not None or covariates:
            found.append(drawn_for(count, group, covariates))
        if template is not None:
            synthesis = write_synthesis(folder, model, template, ids, seed=seed, progress=warping, **whom)
            points, shown = synthesis.drawn.points, synthesis.drawn.unplaced
            found += synthesis.findings
            cautions += synthesis.caveats
            numbers["synthesis"] = synthesis.results
        _write_shapes(folder, model, points, ids, subjects, writing)
        _write_model(folder, model, checks)
        if triangles is not None:
            found.append(write_surfaces(folder, Surface(model.mean_, triangles), points, ids, meshing))

        def sections() -> list[Section]:
            realism = realism_of(model, checks)
            return [
                *([] if realism is None else [verdict_section(realism, checks)]),
                *([] if synthesis is None else [synthesis.section()]),
                *([] if triangles is None else [surfaces_section(model.mean_, triangles, shown)]),
                *shape_sections(model, checks, shown),
                *subject_sections(model, checks),
                *([] if checks is None else check_sections(model, checks)),
            ]

        page = Page("Shape simulation", found, cautions, sections, _REFERENCE)
        write_report(folder, NAME, page, {"count": count, **numbers})
        advance(drawing, 1.0)


def _write_shapes(
    folder: Path,
    model: "ShapeModel",
    points: FloatArray,
    ids: list[str],
    subjects: Mapping[str, Array],
    progress: Progress,
) -> None:
    labels = model.landmark_labels_
    io.write_landmark_table(folder / "shapes.csv", io.Landmarks(points, ids, labels), subjects)
    if subjects:
        io.write_table(folder / "subjects.csv", {"id": ids} | io.apart_from(["id"], subjects))
    if points.shape[2] == 3 and (model.triangles_ is None or points.shape[1] <= MOST_LISTED):
        for name, shape in tracked(zip(ids, points, strict=True), len(ids), progress):
            io.write_landmarks(folder / "shapes" / f"{name}.mrk.json", io.Landmarks(shape, [name], labels))


def _write_model(folder: Path, model: "ShapeModel", checks: ModelChecks | None) -> None:
    io.write_shape_model(folder / "shape_model.json", model)
    mean = io.Landmarks(model.mean_, ["mean"], model.landmark_labels_)
    io.write_landmarks(folder / ("mean.mrk.json" if model.mean_.shape[1] == 3 else "mean.csv"), mean)
    if checks is not None:
        write_scores(folder / "training_scores.csv", checks)
