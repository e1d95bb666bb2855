"""What the tensor studies share: their images, masks and power."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

import shape_tensor_stats as sts

from ..._errors import InputError
from .._options import REQUIRED, option, source
from .._regions import RegionSource, mask_on, regions_on

if TYPE_CHECKING:
    from ..._types import BoolArray
    from ...tensors import PackedImage, TensorImage

ImageSource: TypeAlias = "Path | TensorImage"
Image = TypeVar("Image", "TensorImage", "PackedImage")
_READING, _SAVING = "Preparing the tensors", "Saving"


def read_alpha(text: str) -> float:
    """Return a number, or the estimate in the results of ``tensor select``."""
    try:
        return float(text)
    except ValueError:
        if not Path(text).exists():
            raise InputError(
                f"--alpha must be a number such as 0.5, or the folder of 'tensor select'; got {text!r}."
            ) from None
    summary = sts.io.read_summary(text)
    alpha = summary["results"].get("alpha")
    if summary["analysis"] != "tensor select" or not isinstance(alpha, int | float):
        raise InputError(f"{text} holds no estimate of α: it is a result of '{summary['analysis']}'.")
    return float(alpha)


def alpha_option(default: float) -> Any:
    text = "The power α (0 log-Euclidean, 0.5 square root, 1 Euclidean), or the folder of 'tensor select'."
    return option(default, text, label="Power α", metavar="NUMBER|DIR", parse=read_alpha)


@dataclass(frozen=True, kw_only=True)
class MaskInput:
    mask: RegionSource | None = source(
        None, "Use only this mask or segmentation, matched by world position.", metavar="FILE"
    )


@dataclass(frozen=True, kw_only=True)
class ImageInputs(MaskInput):
    image: ImageSource = source(
        REQUIRED, "A tensor volume: NRRD, NIfTI or .mif.", positional=True, metavar="TENSORS"
    )


@dataclass(frozen=True, kw_only=True)
class CohortInputs(MaskInput):
    images: Sequence[Path] | Mapping[str, TensorImage] = source(
        REQUIRED, "Tensor volumes: NRRD, NIfTI or .mif.", positional=True, many=True, metavar="TENSORS..."
    )


@dataclass(frozen=True, kw_only=True)
class ReadingSettings:
    convention: str | None = option(
        None,
        "The convention of NIfTI input: fsl, mrtrix, dipy, ants or tortoise. By default it is inferred.",
        section=_READING,
        metavar="NAME",
    )
    repair: bool = option(
        False,
        "Make faulty tensors positive definite instead of leaving them out.",
        section=_READING,
        label="Repair faulty tensors",
    )


@dataclass(frozen=True, kw_only=True)
class CohortSettings(ReadingSettings):
    normalise: bool = option(
        False,
        "Scale the images so that their mean tensors have one norm.",
        label="Normalise each volume",
        section=_READING,
    )


@dataclass(frozen=True, kw_only=True)
class MetricSettings:
    alpha: float = alpha_option(0.5)
    metric: Literal["power", "procrustes"] = option(
        "power", "Procrustes also rotates each power to its best match."
    )


@dataclass(frozen=True, kw_only=True)
class MapFormat:
    nifti: bool = option(False, "Write the volumes as .nii.gz instead of .nrrd.", section=_SAVING)


@dataclass(frozen=True, kw_only=True)
class TensorFormat:
    to: Literal["nrrd", "fsl", "mrtrix", "dipy", "ants"] = option(
        "nrrd", "The convention of the output: nrrd for Slicer, any other as .nii.gz.", section=_SAVING
    )


def read_image(image: ImageSource, mask: RegionSource | None, settings: ReadingSettings) -> TensorImage:
    """Return the image, masked and repaired as asked."""
    if isinstance(image, Path):
        image = sts.io.read_tensors(image, convention=settings.convention)
    image = masked(image, mask)
    return sts.tensors.repair(image) if settings.repair else image


def masked(image: Image, mask: RegionSource | None) -> Image:
    if mask is None:
        return image
    within = mask_on(mask, image.shape, image.affine)
    return replace(image, mask=within if image.mask is None else within & image.mask)


class Images(Mapping[str, "TensorImage"]):
    """A study's images by name. Only the first is kept; the others are read when asked for."""

    def __init__(self, inputs: CohortInputs, settings: ReadingSettings) -> None:
        self._sources = inputs.images if isinstance(inputs.images, Mapping) else _by_name(inputs.images)
        self._mask, self._settings = inputs.mask, settings
        if not self._sources:
            raise InputError("Give at least one tensor volume.")
        self._first_name = next(iter(self._sources))
        self.first = read_image(self._sources[self._first_name], self._mask, settings)

    def only(self, names: Sequence[str]) -> Images:
        """Return some of the images, in the order of ``names``."""
        part = copy(self)
        part._sources = {name: self._sources[name] for name in names}
        return part

    def __getitem__(self, name: str) -> TensorImage:
        if name == self._first_name:
            return self.first
        return read_image(self._sources[name], self._mask, self._settings)

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)


def _by_name(paths: Sequence[Path]) -> Mapping[str, ImageSource]:
    if twice := [path for path, count in Counter(path.resolve() for path in paths).items() if count > 1]:
        raise InputError(f"{twice[0]} is given more than once. Name each image once.")
    if missing := [path for path in paths if not path.is_file()]:
        raise InputError(f"{missing[0]} is not a file. Name each tensor volume, as in folder/*.nrrd.")
    depth = 1  # as few folders as tell the files apart, since a folder may name a person
    while len({path.absolute().parts[-depth:] for path in paths}) < len(paths):
        depth += 1
    return {Path(*path.absolute().parts[-depth:]).as_posix(): path for path in paths}


def named_regions(regions: RegionSource, image: TensorImage) -> dict[str, BoolArray]:
    masks, names = regions_on(regions, image.shape, image.affine)
    unique = [name if names.count(name) == 1 else f"{name} ({n})" for n, name in enumerate(names, start=1)]
    return {name: masks[..., n] for n, name in enumerate(unique)}


def sample_hearts() -> dict[str, TensorImage]:
    return {f"synthetic-heart-{n}": heart for n, heart in enumerate(sts.samples.hearts(), start=1)}
