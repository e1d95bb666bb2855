"""The reports of scalar maps."""

import numpy as np

from ..._errors import InputError
from ..._progress import Progress, advance
from ..._types import FloatArray, PathLike
from ...io import output_folder
from ...tensors import Alpha, ScalarMaps, as_alpha
from .._figures import Picture
from .._page import Page, Section, write_report
from ._findings import (
    DISTANCE_CAVEATS,
    distance_findings,
    mean_within,
    shown_anisotropy,
)
from ._folder import REFERENCE, page_of, write_maps
from ._slices import VIRIDIS, colour_layer, magnitude_layer, slices_picture

MAPS, DISTANCE = "tensor maps", "tensor distance"


def save_scalar_maps(
    result: ScalarMaps, out: PathLike, *, nifti: bool = False, progress: Progress = None
) -> None:
    """Save the result of `tensors.scalar_maps` in the folder ``out``.

    Writes ``report.html``, ``summary.json`` and the volumes ``anisotropy`` (``log-anisotropy`` at α = 0),
    ``mean-diffusivity``, ``colour`` and ``mask``, as .nrrd or, with ``nifti``, as .nii.gz.
    """
    anisotropy = shown_anisotropy(result)[1]
    key = "anisotropy" if result.alpha else "log-anisotropy"
    volumes = {key: anisotropy, "mean-diffusivity": result.mean_diffusivity, "colour": result.colour}
    with output_folder(out, MAPS) as folder:
        write_maps(folder, {**volumes, "mask": result.mask}, result.affine, nifti)
        advance(progress, 0.5)
        results = {
            "alpha": result.alpha,
            "voxels": np.count_nonzero(result.mask),
            f"mean_{key.replace('-', '_')}": mean_within(result, anisotropy),
            "mean_diffusivity": mean_within(result, result.mean_diffusivity),
        }
        write_report(folder, MAPS, page_of("Maps of a tensor image", result, _sections), results)
    advance(progress, 1.0)


def _sections(result: ScalarMaps) -> list[Section]:
    name, anisotropy = shown_anisotropy(result)
    layers = [
        magnitude_layer(name, anisotropy, result.affine, result.mask),
        colour_layer(result),
        magnitude_layer("Mean diffusivity", result.mean_diffusivity, result.affine, result.mask),
    ]
    caption = "The middle slices. The colour's brightness is the usual FA, whatever α is."
    return [Section("The maps", [slices_picture(caption, layers)])]


def save_distance_map(
    result: FloatArray,
    out: PathLike,
    *,
    affine: FloatArray,
    alpha: Alpha,
    metric: str = "power",
    nifti: bool = False,
) -> None:
    """Save the result of `tensors.distance_map` in the folder ``out``, as the volume ``distance``.

    ``affine`` is the first image's; ``alpha`` and ``metric`` are what was given to `tensors.distance_map`.
    """
    known, alpha = np.isfinite(result), as_alpha(alpha)
    if known.ndim != 3 or not known.any():
        raise InputError("result must be a volume of distances, as from tensors.distance_map.")
    median, high = np.quantile(result[known], (0.5, 0.95))
    results = {
        "alpha": alpha,
        "metric": metric,
        "voxels": np.count_nonzero(known),
        "median": median,
        "percentile_95": high,
        "root_mean_square": np.sqrt(np.mean(result[known] ** 2)),
    }
    with output_folder(out, DISTANCE) as folder:
        write_maps(folder, {"distance": result}, affine, nifti)
        page = Page(
            "The distance between two tensor images",
            distance_findings(result, alpha, metric),
            DISTANCE_CAVEATS,
            lambda: [Section("The map", [_distance_picture(result, affine)])],
            REFERENCE,
        )
        write_report(folder, DISTANCE, page, results)


def _distance_picture(distances: FloatArray, affine: FloatArray) -> Picture:
    layer = magnitude_layer("Distance", distances, affine, np.isfinite(distances), VIRIDIS)
    return slices_picture("The middle slices. Black voxels lack a usable tensor in either image.", [layer])
