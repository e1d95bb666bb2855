"""From the settings to a factor analysis."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

import shape_tensor_stats as sts
from shape_tensor_stats._progress import Progress, stages
from shape_tensor_stats._types import Array, BoolArray, FloatArray

from ..nodes.segments import Segments
from ..nodes.sequences import read_sequence
from ..nodes.volumes import read_volume
from .settings import Settings

if TYPE_CHECKING:
    from shape_tensor_stats.io import ImageSequence, Volume
    from shape_tensor_stats.report import FactorReport

PAPERS_SETTINGS = ("model", "threshold", "iterations", "max_negative", "tolerance")


@dataclass(frozen=True, eq=False)
class Factors:
    """What `famis.analyse` and `famis.bootstrap` gave, in ``study.result`` and ``study.bootstrap``."""

    study: "FactorReport"
    affine: FloatArray

    def at(self, settings: Settings) -> "FactorReport":
        """Return the study with the chosen confidence level and rule."""
        return replace(self.study, level=settings.level, rule=settings.rule)


def factor_analysis(settings: Settings) -> Callable[[Progress], Factors]:
    """Copy the nodes, and return the work, which is safe in any thread."""
    from shape_tensor_stats.report import factor_report

    given = read_sequence(settings.sequence) if settings.source == "scene" else None
    regions = Segments.of(settings.regions, settings.regions_segments)
    totals = Segments.of(settings.totals, settings.totals_segments) or regions
    options_for = _options(settings)

    def work(progress: Progress) -> Factors:
        reading, analysing, repeating = stages(progress, given is None, 4, settings.bootstrap)
        sequence = given or sts.io.read_sequence(
            str(settings.path), detector=settings.detector, window=settings.window, progress=reading
        )
        (inside, names), (places, place_names) = _stacked(regions, sequence), _stacked(totals, sequence)
        result = sts.famis.analyse(
            sequence.data, settings.factors, regions=inside, **options_for(sequence), progress=analysing
        )
        _ = result.ambiguity  # slow, so it is cached here rather than in the main thread
        limits = None
        if settings.bootstrap:
            limits = sts.famis.bootstrap(
                result, settings.bootstrap, regions=places, random_state=settings.seed, progress=repeating
            )
        study = factor_report(result, names=names, regions=places, region_names=place_names, bootstrap=limits)
        return Factors(study, sequence.affine)

    return work


def _options(settings: Settings) -> Callable[["ImageSequence"], dict[str, Any]]:
    from shape_tensor_stats._grid import same_voxels
    from shape_tensor_stats.io import read_curve, zero_frames

    mask = Segments.of(settings.mask, settings.mask_segment)
    variance, image = (node and read_volume(node) for node in (settings.variance, settings.known_image))
    options = {
        name: getattr(settings, name) for name in ("noise", "weighted", "overlap", "background", "grouping")
    }
    if settings.constraint is not None:
        papers = {name: getattr(settings, name) for name in PAPERS_SETTINGS}
        options["method"] = sts.famis.Oblique(constraint=settings.constraint, **papers)

    def options_for(sequence: "ImageSequence") -> dict[str, Any]:
        shape, n_frames, curve = sequence.data.shape[:3], sequence.data.shape[3], settings.known_factor

        def placed(volume: "Volume", name: str) -> Array:
            return same_voxels(volume, shape, sequence.affine, name)

        return options | {
            "frames": sts.famis.Frames.of(sequence),
            "mask": mask and mask.union(shape, sequence.affine),
            "variance": variance and placed(variance, "--variance"),
            "known_factors": curve and {settings.known_factor_of - 1: read_curve(curve, n_frames)},
            "known_images": image and {settings.known_image_of - 1: placed(image, "--known-image")},
            "zero_frames": zero_frames(filter(str.strip, settings.zero_frames.split(";")), n_frames),
            "random_state": settings.seed,
        }

    return options_for


def _stacked(
    segments: Segments | None, sequence: "ImageSequence"
) -> tuple[BoolArray | None, list[str] | None]:
    if segments is None:
        return None, None
    masks = segments.on_grid(sequence.data.shape[:3], sequence.affine)
    return np.stack(list(masks.values()), axis=-1), list(masks)
