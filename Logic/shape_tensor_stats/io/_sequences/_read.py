"""From a file or folder to the reader of its format."""

from ..._types import PathLike
from .._images import open_image
from .._nifti import NiftiImage
from .._nrrd import NrrdImage
from ._bids import nifti_fields
from ._checks import check_frame_count, checked_sequence
from ._seq_nrrd import nrrd_fields
from ._sequence import ImageSequence


def read_sequence(
    source: PathLike, *, detector: int | None = None, window: int | None = None
) -> ImageSequence:
    """Read an image sequence."""
    image = open_image(source)
    check_frame_count(image.path, image.components, image.shape[2])
    fields = (
        nrrd_fields(image)
        if isinstance(image, NrrdImage)
        else nifti_fields(image)
        if isinstance(image, NiftiImage)
        else {}
    )
    return checked_sequence(image.path.name, image.read(), image.affine, fields)
