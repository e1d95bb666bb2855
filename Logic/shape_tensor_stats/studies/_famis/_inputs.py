"""From the study's inputs to arrays on the sequence's grid."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import shape_tensor_stats as sts

from ..._errors import InputError
from ..._record import warn
from .._regions import RegionSource, mask_on, regions_on
from ._options import PAPERS_SETTINGS, FamisInputs, FamisSettings

if TYPE_CHECKING:
    from ..._types import Array, BoolArray

_RENAL_NAMES = {"left": r"left|lt?|lk", "right": r"right|rt?|rk", "blood": r"blood|heart|aorta|ventricle|lv"}


def placed_regions(
    source: RegionSource | None, sequence: sts.io.ImageSequence
) -> tuple[BoolArray | None, list[str] | None]:
    return (None, None) if source is None else regions_on(source, sequence.data.shape[:3], sequence.affine)


def analysis_options(
    inputs: FamisInputs, settings: FamisSettings, sequence: sts.io.ImageSequence
) -> dict[str, Any]:
    """Return the keywords of `famis.analyse`, but for its regions."""
    shape, n_frames = sequence.data.shape[:3], sequence.data.shape[3]
    papers = {name: value for name in PAPERS_SETTINGS if (value := getattr(settings, name)) is not None}
    curves, images = inputs.known_factor or {}, inputs.known_image or {}
    return {
        name: getattr(settings, name) for name in ("noise", "weighted", "overlap", "background", "grouping")
    } | {
        "frames": sts.famis.Frames.of(sequence),
        "mask": inputs.mask and mask_on(inputs.mask, shape, sequence.affine),
        "variance": inputs.variance and _image(inputs.variance, sequence, "--variance"),
        "known_factors": {int(k) - 1: sts.io.read_curve(path, n_frames) for k, path in curves.items()},
        "known_images": {int(k) - 1: _image(image, sequence, "--known-image") for k, image in images.items()},
        "zero_frames": sts.io.zero_frames(settings.zero_frames, n_frames),
        "method": sts.famis.Oblique(**papers) if papers else None,
        "random_state": settings.seed,
    }


def renal_masks(source: RegionSource, sequence: sts.io.ImageSequence) -> dict[str, BoolArray]:
    """Tell the left kidney, the right kidney and the blood by their names, or else by their order."""
    masks, names = regions_on(source, sequence.data.shape[:3], sequence.affine)
    roles = [_renal_role(name) for name in names]
    if not any(roles) and len(names) == len(_RENAL_NAMES):
        warn(f"{', '.join(names)} were taken as left kidney, right kidney and blood, in that order.")
        roles = list(_RENAL_NAMES)
    if any(roles.count(role) != 1 for role in _RENAL_NAMES):
        raise InputError(
            f"--kidneys needs one region each named left, right and blood; it has {', '.join(names)}."
        )
    return {role: masks[..., roles.index(role)] for role in _RENAL_NAMES}


def _renal_role(name: str) -> str | None:
    """The blood comes first, since the left ventricle is no kidney."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    matches = (
        role for role in ("blood", "left", "right") if any(re.fullmatch(_RENAL_NAMES[role], w) for w in words)
    )
    return None if {"background", "bg", "bkg"} & set(words) else next(matches, None)


def _image(source: Path | sts.io.Volume, sequence: sts.io.ImageSequence, flag: str) -> Array:
    from ..._grid import same_voxels

    volume, name = (sts.io.read_volume(source), str(source)) if isinstance(source, Path) else (source, flag)
    return same_voxels(volume, sequence.data.shape[:3], sequence.affine, name)
