"""The report of a choice of α."""

from functools import partial
from pathlib import Path

import numpy as np

from ..._progress import Progress, advance
from ..._types import PathLike
from ...io import output_folder, write_table
from ...tensors import PowerEstimate, PowerMap, ScalarMaps, TensorImage, quiet_maps
from .._page import Section, Table, write_report
from ._evidence import interpolation_section, summarise_errors
from ._findings import CHECK_DIRECTIONS, local_estimates
from ._folder import page_of, write_maps
from ._power_plots import alpha_layer, centres, profile_picture, residuals_picture, trend_picture
from ._slices import colour_layer, slices_picture

NAME = "tensor select"


def save_power_map(
    result: PowerMap,
    out: PathLike,
    *,
    image: TensorImage | ScalarMaps | None = None,
    nifti: bool = False,
    progress: Progress = None,
) -> None:
    """Save the result of `tensors.power_map` in the folder ``out``.

    Writes ``report.html``, ``summary.json`` and ``profile.csv``; the volumes ``alpha``, ``alpha-lower`` and
    ``alpha-upper``; ``regions.csv`` if there were regions, and ``balls.csv`` if there was a step.

    Parameters
    ----------
    image : one of the images, or its `scalar_maps`, to show its directions beside the map.
    nifti : write the volumes as .nii.gz instead of .nrrd.
    """
    with output_folder(out, NAME) as folder:
        _write_files(folder, result, nifti)
        advance(progress, 0.2)
        page = page_of("The power metric that suits the tensors", result, partial(_sections, image=image))
        write_report(folder, NAME, page, _summarise(result))
    advance(progress, 1.0)


def _sections(result: PowerMap, image: TensorImage | ScalarMaps | None) -> list[Section]:
    return [
        Section("The likelihood of α", [profile_picture(result)]),
        *_local_sections(result, quiet_maps(image)[0] if isinstance(image, TensorImage) else image),
        *_region_sections(result),
        Section("Are the transformed tensors Gaussian?", [residuals_picture(result)]),
        interpolation_section(result.interpolation, result.overall.alpha),
    ]


def _write_files(folder: Path, result: PowerMap, nifti: bool) -> None:
    volumes = {"alpha": result.alpha, "alpha-lower": result.lower, "alpha-upper": result.upper}
    write_maps(
        folder, {name: data.astype(np.float32) for name, data in volumes.items()}, result.affine, nifti
    )
    overall = result.overall
    write_table(folder / "profile.csv", {"alpha": overall.alphas, "log_likelihood": overall.log_likelihood})
    if result.regions:
        write_table(
            folder / "regions.csv", _region_columns(result, ("region", "alpha", "lower", "upper", "tensors"))
        )
    if result.step is not None:
        columns = [*centres(result).T, *local_estimates(result)]
        write_table(
            folder / "balls.csv", dict(zip(("r", "a", "s", "alpha", "lower", "upper"), columns, strict=True))
        )


def _local_sections(result: PowerMap, maps: ScalarMaps | None) -> list[Section]:
    if np.isnan(result.alpha).all():
        return []
    layers = [alpha_layer(result)]
    caption = (
        "The estimate of each ball, at its centre, as in the paper's Figure 2. Grey tissue has no estimate."
    )
    if maps is not None:
        layers.append(colour_layer(maps, "Direction in one image"))
        caption += f" {CHECK_DIRECTIONS}"
    return [Section("α from place to place", [slices_picture(caption, layers), trend_picture(result)])]


def _region_sections(result: PowerMap) -> list[Section]:
    if not result.regions:
        return []
    columns = _region_columns(result, ("Region", "α", "Lower limit", "Upper limit", "Tensors"))
    return [Section("α by region", [Table("Each is found as the overall α is, within its region.", columns)])]


def _region_columns(result: PowerMap, headings: tuple[str, ...]) -> dict[str, tuple[object, ...]]:
    rows = [(name, each.alpha, *each.interval, each.count) for name, each in result.regions.items()]
    return dict(zip(headings, zip(*rows, strict=True), strict=True))


def _summarise(result: PowerMap) -> dict[str, object]:
    alpha = local_estimates(result)[0]
    low, median, high = np.quantile(alpha, (0.25, 0.5, 0.75)) if alpha.size else (np.nan,) * 3
    return {
        **_summarise_estimate(result.overall),
        "local": {"balls": alpha.size, "median": median, "quartiles": [low, high]},
        "regions": {name: _summarise_estimate(estimate) for name, estimate in result.regions.items()},
        "pooled": result.pooled,
        "scan_to_scan": result.scan_to_scan and _summarise_estimate(result.scan_to_scan),
        "radius": result.radius,
        "images": result._subjects,
        "tensors_per_ball": result._tensors_per_ball,
        "census": vars(result._census),
        "interpolation": summarise_errors(result.interpolation),
    }


def _summarise_estimate(estimate: PowerEstimate) -> dict[str, object]:
    return {
        "alpha": estimate.alpha,
        "interval": estimate.interval,
        "rounded": estimate.rounded,
        "tensors": estimate.count,
    }
