"""What the result folders of all tensor analyses share."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from ..._types import Array, FloatArray
from ..._volume import Volume
from ...io import write_tensors, write_volume
from ...tensors import TensorImage
from .._page import Page, Section
from ._findings import tensor_caveats, tensor_findings

R = TypeVar("R")

REFERENCE = (
    "Dryden IL, Pennec X, Peyrat J-M (2010). Power Euclidean metrics for covariance matrices with "
    "application to diffusion tensor imaging."
)


def page_of(title: str, result: R, sections: Callable[[R], Sequence[Section]]) -> Page:
    return Page(title, tensor_findings(result), tensor_caveats(result), partial(sections, result), REFERENCE)


def write_maps(folder: Path, maps: Mapping[str, Array], affine: FloatArray, nifti: bool) -> None:
    for name, data in maps.items():
        write_volume(folder / (name + _suffix(nifti)), Volume(data, affine))


def write_image(folder: Path, name: str, image: TensorImage, convention: str) -> None:
    write_tensors(folder / (name + _suffix(convention != "nrrd")), image, convention=convention)


def _suffix(nifti: bool) -> str:
    return ".nii.gz" if nifti else ".nrrd"
