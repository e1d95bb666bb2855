"""Simulated shapes, their model and its report, written to a folder."""

from pathlib import Path
from typing import TYPE_CHECKING

from ... import io
from ..._checks import check_count
from ..._progress import Progress, advance, stages, tracked
from ..._types import FloatArray, PathLike
from ...io import output_folder
from ...shapes import ModelChecks
from .._page import Page, Section, write_report
from .._templates._synthesis import resume_key, write_synthesis
from ._findings import caveats, findings
from ._results import results, write_scores
from ._sections import check_sections, shape_sections

if TYPE_CHECKING:
    from ...shapes import ShapeModel, Template

NAME = "simulate"
_REFERENCE = (
    "Koch, Marron and Chen (2003), Simulation of non-Gaussian populations of images. "
    "Unlike the paper, the power is by default calibrated by simulation and the covariance is matched."
)


def save_simulation(
    model: "ShapeModel",
    out: PathLike,
    *,
    count: int = 100,
    seed: int = 0,
    checks: ModelChecks | None = None,
    template: "Template | None" = None,
    progress: Progress = None,
) -> None:
    """Simulate ``count`` shapes from a fitted model, and write them with the model and a report.

    The folder ``out`` gets ``shapes.csv``, ``shape_model.json``, ``summary.json`` and ``report.html``;
    for 3D shapes also ``shapes/<id>.mrk.json`` and ``mean.mrk.json``, and for 2D ones ``mean.csv``.

    Parameters
    ----------
    seed : without a template, the shapes are ``model.sample(count, seed)``.
    checks : from `shapes.check_model`. They fill the report, and add ``training_scores.csv``.
    template : warp it to each shape, into ``images/``, ``labels/`` and ``models/``. The shapes are then in
        the template's place, as the true landmarks of those files, and an interrupted run resumes.
    """
    check_count(count, "count")
    check_count(seed, "seed", minimum=0)
    points = model.sample(count, seed)
    if checks is not None:
        checks._require_model(model)
    digits = max(4, len(str(count)))
    ids = [f"sim_{number:0{digits}d}" for number in range(1, count + 1)]
    warping, writing, drawing = stages(progress, 0 if template is None else 50 * count, count, 300)
    key = None if template is None else resume_key(model, template, ids, seed=seed)
    with output_folder(out, NAME, resume_key=key) as folder:
        found, cautions, numbers = findings(model, checks), caveats(model, checks), results(model, checks)
        shown, synthesis = points, None
        if template is None:
            found.append(f"{count} shape{'s were' if count > 1 else ' was'} simulated from the model.")
        else:
            synthesis = write_synthesis(folder, model, template, ids, seed=seed, progress=warping)
            points, shown = synthesis.drawn.points, synthesis.drawn.unplaced
            found += synthesis.findings
            cautions += synthesis.caveats
            numbers["synthesis"] = synthesis.results
        _write_shapes(folder, model, points, ids, writing)
        _write_model(folder, model, checks)

        def sections() -> list[Section]:
            first = [] if synthesis is None else [synthesis.section()]
            last = [] if checks is None else check_sections(model, checks)
            return [*first, *shape_sections(model, checks, shown), *last]

        page = Page("Shape simulation", found, cautions, sections, _REFERENCE)
        write_report(folder, NAME, page, {"count": count, **numbers})
        advance(drawing, 1.0)


def _write_shapes(
    folder: Path, model: "ShapeModel", points: FloatArray, ids: list[str], progress: Progress
) -> None:
    labels = model.landmark_labels_
    io.write_landmarks(folder / "shapes.csv", io.Landmarks(points, ids, labels))
    if points.shape[2] == 3:
        for name, shape in tracked(zip(ids, points, strict=True), len(ids), progress):
            io.write_landmarks(folder / "shapes" / f"{name}.mrk.json", io.Landmarks(shape, [name], labels))


def _write_model(folder: Path, model: "ShapeModel", checks: ModelChecks | None) -> None:
    io.write_shape_model(folder / "shape_model.json", model)
    mean = io.Landmarks(model.mean_, ["mean"], model.landmark_labels_)
    io.write_landmarks(folder / ("mean.mrk.json" if model.mean_.shape[1] == 3 else "mean.csv"), mean)
    if checks is not None:
        write_scores(folder / "training_scores.csv", checks.ids, checks.scores)
