"""Whether images and masks belong together: the same voxels, and the same unit."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._grid import on_grid, reindex
from ..._record import warn
from ..._types import BoolArray, FloatArray
from ..._volume import Volume
from ._tensor_image import TensorImage, as_mask, check_image

_SAME_UNIT = 10  # living and fixed tissue differ by about 4; units by 1000 or more


def on_grid_of(image: TensorImage, shape: tuple[int, int, int], affine: FloatArray, name: str) -> TensorImage:
    """Return an image in the voxel order of a grid that has the same voxels in world space."""
    check_image(image, name)
    tensors = reindex(Volume(image.tensors, image.affine), shape, affine)
    if tensors is None:
        raise InputError(
            f"{name} does not have the voxels of the first image. Register the images, then resample them "
            "onto one grid ('tensor resample --reference')."
        )
    mask = None if image.mask is None else reindex(Volume(image.mask, image.affine), shape, affine)
    return TensorImage(tensors, affine, mask)


def mask_on_grid(
    mask: ArrayLike | Volume, shape: tuple[int, int, int], affine: FloatArray, name: str = "mask"
) -> BoolArray:
    """Return a mask given as an array on the grid, or as a `Volume` anywhere in world space."""
    return as_mask(on_grid(mask, shape, affine) if isinstance(mask, Volume) else mask, shape, name)


def warn_if_units_differ(sizes: FloatArray, names: Sequence[str], remedy: str) -> None:
    """Compare the typical size of the tensors between images."""
    if sizes.max() > _SAME_UNIT * sizes.min():
        largest, smallest = names[int(sizes.argmax())], names[int(sizes.argmin())]
        warn(
            f"The tensors of {largest} are {sizes.max() / sizes.min():,.0f} times as large as "
            f"those of {smallest}, so their units probably differ and the result is "
            f"meaningless. {remedy}"
        )
