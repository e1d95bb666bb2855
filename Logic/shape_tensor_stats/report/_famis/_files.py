"""The tables, images and summary of a factor analysis."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._progress import Progress, tracked
from ..._types import FloatArray
from ..._volume import Volume
from ...famis import Estimate
from ...io import file_stems, write_table, write_volume
from ._content import FactorReport
from ._findings import background_share, mean_chi_square
from ._planes import as_volume
from ._renal import renal_columns, renogram_columns


def curve_columns(report: FactorReport) -> dict[str, Any]:
    """Return a row for each frame: every factor, its curve, and the limits and the band of that curve."""
    result = report.result
    limits, band = report.curve_limits, result.ambiguity
    parts = {
        "factor": result.factors,
        "factor sd": np.sqrt(report.factors.variance),
        "curve": result.curves,
        "lower": limits[0],
        "upper": limits[1],
        "band lower": result.as_curves(band[0]),
        "band upper": result.as_curves(band[1]),
    }
    columns: dict[str, Any] = {str(result.frames.label): result.frames.times}
    for k, name in enumerate(report.names):
        columns |= {f"{name} {part}": values[:, k] for part, values in parts.items()}
    if result.background_curve is not None:
        columns["subtracted background curve"] = result.background_curve
    return columns | {"chi-square": result.frame_chi_square}


def measure_columns(report: FactorReport) -> dict[str, Any]:
    """Return a row for each factor. Only the bootstrap gives limits for shares and peaks."""
    result, bootstrap = report.result, report.bootstrap
    unknown = np.full(len(report.names), np.nan)
    shares = bootstrap.shares if bootstrap else Estimate(result.shares, unknown)
    peaks = bootstrap.peak_times if bootstrap else Estimate(result.peak_times, unknown)
    return {
        "factor": report.names,
        **_with_limits("total", report.totals, report.level),
        **_with_limits("share", shares, report.level),
        **_with_limits("peak", peaks, report.level),
        "ambiguity": result.ambiguity_width,
        "limits width": report.limit_widths,
    }


def region_columns(report: FactorReport) -> dict[str, Any]:
    """Return a row for each region and factor, or no columns without regions."""
    if report.by_region is None:
        return {}
    return {
        "region": [region for region in report.region_names for _ in report.names],
        "factor": report.names * len(report.region_names),
        **_with_limits("total", report.by_region[0], report.level),
        **_with_limits("split", report.by_region[1], report.level),
    }


def shift_columns(report: FactorReport) -> dict[str, Any]:
    """Return a row for each frame: where the patient was, in voxels along each axis of the image."""
    along = {f"shift {axis}": shift for axis, shift in zip("ijk", report.shifts.T, strict=False)}
    return {str(report.result.frames.label): report.times} | along


def tables(report: FactorReport) -> dict[str, dict[str, Any]]:
    """Return the columns of each table that applies, by the name of its file."""
    found = {"factors": curve_columns(report), "measures": measure_columns(report)}
    if report.regions is not None:
        found["regions"] = region_columns(report)
    if report.corrected is not None or report.shifts.any():
        found["shifts"] = shift_columns(report)
    if report.renal is not None:
        found["renal"] = renal_columns(report.renal, report.level)
        found["renogram"] = renogram_columns(report.renal)
    return found


def write_tables(folder: Path, report: FactorReport) -> None:
    for name, columns in tables(report).items():
        write_table(folder / f"{name}.csv", columns)


def write_images(folder: Path, report: FactorReport, affine: FloatArray, progress: Progress) -> None:
    result = report.result
    stacks = {"images": result.images, "variance": result.image_variance, "thresholded": report.thresholded}
    stacks["restored"] = result.restored()
    if report.bootstrap is not None:
        stacks["bootstrap-variance"] = report.bootstrap.images.variance
    stems = file_stems(report.names)
    images: dict[str, np.ndarray] = {
        f"{kind}/{stem}": stack[..., k] for kind, stack in stacks.items() for k, stem in enumerate(stems)
    }
    images["chi-square"] = np.nan_to_num(result.chi_square)
    if result.background is not None:
        images["background"] = result.background
    if report.renal is not None:
        images["renal-regions"] = report.renal.regions @ np.array([1, 2, 3], np.uint8)
    for name, image in tracked(images.items(), len(images), progress):
        write_volume(folder / f"{name}.nrrd", Volume(as_volume(image), affine))


def summarise(report: FactorReport) -> dict[str, Any]:
    result = report.result
    return {
        "n_factors": len(report.names),
        "n_factors_chosen": result._chosen,
        "names": report.names,
        "noise": result.noise,
        "noise_correlations": result._noise.correlations,
        "grouping": result._plan.blocks.side,
        "overlap": result._plan.overlap,
        "background_share": background_share(result),
        "chi_square": mean_chi_square(result),
        "evidence": {"strength": result.evidence.strength, "residual": result.evidence.residual},
        "level": report.level,
        "rule": report.rule,
        "bootstrap_replicates": report.bootstrap.n_replicates if report.bootstrap else 0,
        "times": result.frames.times,
        "time_label": result.frames.label,
        "curve_unit": report.curve_unit,
        "factors": result.factors,
        "shares": result.shares,
        "peak_times": result.peak_times,
        "measures": measure_columns(report),
        "regions": region_columns(report),
        "motion": {"corrected": report.corrected is not None, "shifts": report.shifts},
        "renal": report.renal and renal_columns(report.renal, report.level) | {"window": report.renal.window},
    }


def _with_limits(name: str, estimate: Estimate, level: float) -> dict[str, FloatArray]:
    lower, upper = estimate.limits(level)
    return {name: estimate.value.ravel(), f"{name} lower": lower.ravel(), f"{name} upper": upper.ravel()}
