"""The landmarks of a correspondence and its report, written to a folder."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ... import io
from ..._progress import Progress, advance, stages, tracked
from ..._types import PathLike
from ...io import file_stems, output_folder, write_table
from ...shapes import Correspondence
from .._page import Page, Section, Table, write_report
from ._correspondence_figures import count_picture, landmarks_picture, quality_picture, worst_picture
from ._correspondence_findings import (
    compared,
    correspondence_caveats,
    correspondence_findings,
    rebuilt_volumes,
    results,
)

NAME = "correspond"
_REFERENCE = (
    "Koch, Marron and Chen (2003), Simulation of non-Gaussian populations of images, section 2. "
    "Unlike the paper, the number of landmarks is set by the distance between boundaries, not by volumes."
)


def save_correspondence(result: Correspondence, out: PathLike, *, progress: Progress = None) -> None:
    """Save the result of `shapes.correspond` in the folder ``out``.

    Writes each subject's landmarks, in its own space, as ``landmarks/<id>.mrk.json``, and all of them as
    ``landmarks.csv``; the template as ``template/landmarks.mrk.json``, ``labels.nrrd`` and, for a surface,
    ``model.vtk``; a row per subject in ``quality.csv``; ``summary.json`` and ``report.html``.
    """
    writing, drawing = stages(progress, 1, 6)
    with output_folder(out, NAME) as folder:
        _write_landmarks(folder, result, writing)
        write_table(folder / "quality.csv", _quality(result))
        findings, caveats = correspondence_findings(result), correspondence_caveats(result)
        page = Page(
            f"Landmarks from {'segmentations' if result.template.model is None else 'surfaces'}",
            findings,
            caveats,
            partial(_sections, result, drawing),
            _REFERENCE,
        )
        write_report(folder, NAME, page, results(result))
        advance(progress, 1.0)


def _sections(result: Correspondence, progress: Progress) -> list[Section]:
    showing, comparing = stages(progress, 2, 1)
    sections = [Section("Landmarks", [landmarks_picture(result, showing)])]
    if compared(result).any():
        pictures = [quality_picture(result), worst_picture(result, comparing)]
        sections.append(Section("How well they rebuild the subjects", [*pictures, _table(result)]))
        if result.tolerance is not None:
            sections.append(Section("How many are needed", [count_picture(result, result.tolerance)]))
    return [*sections, Section("Next step", _next_step(result))]


def _next_step(result: Correspondence) -> list[str]:
    kind, part = ("label maps", "labels.nrrd") if result.template.model is None else ("models", "model.vtk")
    return [
        f"To simulate new {kind} from these landmarks, run the command below in this folder. "
        "Add the template's scan with --template-image to get images too.",
        "shape-tensor-stats simulate landmarks --template-landmarks template/landmarks.mrk.json "
        f"--template-{part.partition('.')[0]} template/{part} --out ../simulated",
    ]


def _write_landmarks(folder: Path, result: Correspondence, progress: Progress) -> None:
    template = result.template
    names = template.landmark_labels
    io.write_landmarks(folder / "landmarks.csv", io.Landmarks(result.points, result.ids, names))
    for stem, points in tracked(
        zip(file_stems(result.ids), result.points, strict=True), len(result.ids), progress
    ):
        io.write_landmarks(folder / "landmarks" / f"{stem}.mrk.json", io.Landmarks(points, [stem], names))
    io.write_landmarks(
        folder / "template" / "landmarks.mrk.json", io.Landmarks(template.landmarks, ["template"], names)
    )
    if template.labels is not None:
        io.write_volume(folder / "template" / "labels.nrrd", template.labels)
    if template.model is not None:
        io.write_surface(folder / "template" / "model.vtk", template.model)


def _quality(result: Correspondence) -> dict[str, Any]:
    values = result._template.values
    by_label = np.array([each.label_dice for each in result._overlaps]).T
    return {
        "id": result.ids,
        "dice": result.dice,
        **{f"dice_label_{value}": dice for value, dice in zip(values, by_label, strict=True) if values[1:]},
        "distance_mm": result.distances,
        "shape_distance": result.shape_distances,
        "volume_mm3": result.volumes,
        "rebuilt_volume_mm3": rebuilt_volumes(result),
        "doubt": result.problems,
    }


def _table(result: Correspondence) -> Table:
    order = np.lexsort((result.dice, ~result.flagged))
    columns = {
        "Subject": [result.ids[index] for index in order],
        "Dice": [f"{dice:.3f}" for dice in result.dice[order]],
        "Distance (mm)": [f"{mm:.2f}" for mm in result.distances[order]],
        "Shape distance": [f"{value:.3f}" for value in result.shape_distances[order]],
        "Volume (mm³)": result.volumes[order],
    }
    if result.flagged.any():
        columns["In doubt because"] = [result.problems[index] for index in order]
    return Table("The subjects, from the worst fit. quality.csv also has the overlap of each label.", columns)
