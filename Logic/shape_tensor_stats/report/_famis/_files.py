"""The tables, images and summary of a factor analysis."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._progress import Progress, tracked
from ..._types import FloatArray
from ..._volume import Volume
from ...famis import Estimate
from ...io._names import file_stems
from ...io._tables import write_table
from ...io._volumes import write_volume
from ._findings import ambiguity_widths, background_share, mean_chi_square
from ._study import Study


def curve_columns(study: Study) -> dict[str, Any]:
    """Return a row for each frame: every factor, its curve, and the limits and the band of that curve."""
    result = study.result
    limits, band = study.curve_limits, result.ambiguity
    parts = {
        "factor": result.factors,
        "factor sd": np.sqrt(study.factors.variance),
        "curve": result.curves,
        "lower": limits[0],
        "upper": limits[1],
        "band lower": result.as_curves(band[0]),
        "band upper": result.as_curves(band[1]),
    }
    columns: dict[str, Any] = {str(result.frames.label): result.frames.times}
    for k, name in enumerate(study.names):
        columns |= {f"{name} {part}": values[:, k] for part, values in parts.items()}
    if result.background_curve is not None:
        columns["subtracted background curve"] = result.background_curve
    return columns | {"chi-square": result.frame_chi_square}


def measure_columns(study: Study) -> dict[str, Any]:
    """Return a row for each factor. Only the bootstrap gives limits for shares and peaks."""
    result, bootstrap = study.result, study.bootstrap
    unknown = np.full(len(study.names), np.nan)
    shares = bootstrap.shares if bootstrap else Estimate(result.shares, unknown)
    peaks = bootstrap.peak_times if bootstrap else Estimate(result.peak_times, unknown)
    return {
        "factor": study.names,
        **_with_limits("total", study.totals, study.level),
        **_with_limits("share", shares, study.level),
        **_with_limits("peak", peaks, study.level),
        "ambiguity": ambiguity_widths(result),
    }


def region_columns(study: Study) -> dict[str, Any]:
    """Return a row for each region and factor, or no columns without regions."""
    if study.by_region is None:
        return {}
    return {
        "region": [region for region in study.region_names for _ in study.names],
        "factor": study.names * len(study.region_names),
        **_with_limits("total", study.by_region[0], study.level),
        **_with_limits("split", study.by_region[1], study.level),
    }


def write_tables(folder: Path, study: Study) -> None:
    write_table(folder / "factors.csv", curve_columns(study))
    write_table(folder / "measures.csv", measure_columns(study))
    if study.regions is not None:
        write_table(folder / "regions.csv", region_columns(study))


def write_images(folder: Path, study: Study, affine: FloatArray, progress: Progress) -> None:
    result = study.result
    stacks = {"images": result.images, "variance": result.image_variance, "thresholded": study.thresholded}
    if study.bootstrap is not None:
        stacks["bootstrap-variance"] = study.bootstrap.images.variance
    stems = file_stems(study.names)
    images = {
        f"{kind}/{stem}": stack[..., k] for kind, stack in stacks.items() for k, stem in enumerate(stems)
    }
    images["chi-square"] = np.nan_to_num(result.chi_square)
    if result.background is not None:
        images["background"] = result.background
    for name, image in tracked(images.items(), len(images), progress):
        write_volume(folder / f"{name}.nrrd", Volume(as_volume(image), affine))


def as_volume(image: FloatArray) -> FloatArray:
    return image.reshape(*image.shape, 1, 1, 1)[(...,) + (0,) * image.ndim]


def summarise(study: Study) -> dict[str, Any]:
    result = study.result
    return {
        "n_factors": len(study.names),
        "n_factors_chosen": result._chosen,
        "names": study.names,
        "noise": result.noise,
        "noise_correlations": result._noise.correlations,
        "grouping": result._plan.blocks.side,
        "overlap": result._plan.overlap,
        "background_share": background_share(result),
        "chi_square": mean_chi_square(result),
        "evidence": {"strength": result.evidence.strength, "residual": result.evidence.residual},
        "level": study.level,
        "rule": study.rule,
        "bootstrap_replicates": study.bootstrap.n_replicates if study.bootstrap else 0,
        "times": result.frames.times,
        "time_label": result.frames.label,
        "curve_unit": study.curve_unit,
        "factors": result.factors,
        "shares": result.shares,
        "peak_times": result.peak_times,
        "measures": measure_columns(study),
        "regions": region_columns(study),
    }


def _with_limits(name: str, estimate: Estimate, level: float) -> dict[str, FloatArray]:
    lower, upper = estimate.limits(level)
    return {name: estimate.value.ravel(), f"{name} lower": lower.ravel(), f"{name} upper": upper.ravel()}
