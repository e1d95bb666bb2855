"""The report of a factor analysis."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._progress import Progress, advance, stages
from ..._types import FloatArray, PathLike
from ..._volume import as_affine
from ...famis import Analysis, Bootstrap, Motion, RenalFunction
from ...io import output_folder
from .._figures import Picture
from .._page import Page, Section, Table, write_report
from ._content import FactorReport, factor_report
from ._files import measure_columns, region_columns, summarise, write_images, write_tables
from ._findings import caveats, findings
from ._plots import (
    curves_picture,
    evidence_picture,
    image_pictures,
    limits_picture,
    residual_picture,
    shifts_picture,
)
from ._renal import renal_section

NAME = "famis"
_REFERENCE = (
    "Buvat I, Benali H, Di Paola R (1998). Statistical distribution of factors and factor images in factor "
    "analysis of medical image sequences. Physics in Medicine and Biology."
)


def save_famis(
    result: Analysis,
    out: PathLike,
    *,
    affine: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    regions: ArrayLike | None = None,
    region_names: Sequence[str] | None = None,
    bootstrap: Bootstrap | None = None,
    motion: Motion | None = None,
    renal: RenalFunction | None = None,
    level: float = 0.95,
    rule: str = "pixel",
    progress: Progress = None,
) -> None:
    """Save the result of `famis.analyse` in the folder ``out``.

    Writes ``report.html``, ``summary.json``, ``factors.csv``, ``measures.csv`` and ``chi-square.nrrd``, and
    for each factor an image in ``images``, ``variance``, ``thresholded`` and ``restored``. Where they apply,
    it adds ``regions.csv``, ``background.nrrd``, ``bootstrap-variance``, ``shifts.csv``, ``renal.csv``,
    ``renogram.csv`` and ``renal-regions.nrrd``.

    Parameters
    ----------
    affine : the sequence's 4×4 voxel-to-RAS matrix; by default 1 mm pixels at the origin.
    names : of the factors.
    regions, region_names : (..., R) masks in which to total the factor images, and their names.
    bootstrap : of this result and these regions. Its limits replace the paper's in the tables and curves.
    motion, renal : the correction whose data were analysed, and the renal function of those data.
    level, rule : of the limits, and of the thresholded images as in `famis.Projection.thresholded`.
    """
    report = factor_report(
        result,
        names=names,
        regions=regions,
        region_names=region_names,
        bootstrap=bootstrap,
        motion=motion,
        renal=renal,
        level=level,
        rule=rule,
    )
    if result.mask.ndim > 3:
        raise InputError(
            f"Only images of up to 3 dimensions can be saved; these have shape {result.mask.shape}."
        )
    write_famis(report, out, np.eye(4) if affine is None else as_affine(affine), progress)


def write_famis(report: FactorReport, out: PathLike, affine: FloatArray, progress: Progress) -> None:
    writing, drawing = stages(progress, 1, 2)
    with output_folder(out, NAME) as folder:
        write_tables(folder, report)
        write_images(folder, report, affine, writing)
        sections = partial(_sections, report, affine, drawing)
        page = Page(
            "Factor analysis of an image sequence", findings(report), caveats(report), sections, _REFERENCE
        )
        write_report(folder, NAME, page, summarise(report))
    advance(progress, 1.0)


def _sections(report: FactorReport, affine: FloatArray, progress: Progress) -> list[Section]:
    sections = []
    if report.corrected is not None or report.shifts.any():
        sections.append(Section("Movement", [shifts_picture(report)]))
    if report.renal is not None:
        sections.append(renal_section(report.renal, report.result, affine, report.level, report.curve_unit))
    sections += [
        Section("Factors", [curves_picture(report), _measures_table(report)]),
        Section("Factor images", image_pictures(report, affine)),
        *([] if report.regions is None else [Section("Totals by region", [_regions_table(report)])]),
    ]
    advance(progress, 0.6)
    fit: list[str | Picture] = [
        _method_text(report.result),
        evidence_picture(report),
        residual_picture(report, affine),
    ]
    return [*sections, Section("How sure the factors are", [limits_picture(report)]), Section("The fit", fit)]


def _measures_table(report: FactorReport) -> Table:
    columns = measure_columns(report)
    return Table(
        f"In brackets: {report.limits_text}. A total is the sum over all pixels and frames. A width is the "
        "area of a band, as a share of the area under the factor.",
        {
            "Factor": report.names,
            "Total": _ranges(columns, "total"),
            "Share": _ranges(columns, "share", percent=True),
            f"Peak: {report.result.frames.label}": _ranges(columns, "peak"),
            "Width of limits": [f"{width:.0%}" for width in columns["limits width"]],
            "Width of ambiguity": [f"{width:.0%}" for width in columns["ambiguity"]],
        },
    )


def _regions_table(report: FactorReport) -> Table:
    columns = region_columns(report)
    return Table(
        f"In brackets: {report.limits_text}. The split is a region's part of the total in all regions. "
        "It compares amounts of tracer, which depend on drainage as much as on uptake.",
        {
            "Region": columns["region"],
            "Factor": columns["factor"],
            "Total": _ranges(columns, "total"),
            "Split": _ranges(columns, "split", percent=True),
        },
    )


def _ranges(columns: dict[str, Any], name: str, *, percent: bool = False) -> list[str]:
    def text(value: float) -> str:
        if np.isnan(value):
            return "–"
        return f"{value:.1%}" if percent else f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"

    rows = zip(columns[name], columns[f"{name} lower"], columns[f"{name} upper"], strict=True)
    return [
        text(value) + ("" if np.isnan(low) else f" ({text(low)} to {text(high)})")
        for value, low, high in rows
    ]


def _method_text(result: Analysis) -> str:
    side = result._plan.blocks.side
    trixel = "one pixel" if side == 1 else f"a block {side} pixels wide"
    projection = "variance-weighted projections" if result.weighted else "projections"
    return (
        f"{result._fit.solution.description} A trixel is the curve of {trixel}. The images are "
        f"{projection} of the original pixels onto the factors."
    )
