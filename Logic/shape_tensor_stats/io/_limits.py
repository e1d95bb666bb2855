"""Limits of size, and the checks that come before any memory is taken for an image."""

import math
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .._errors import InputError

MOST_IMAGE_BYTES = 16 * 2**30
MOST_HEADER_BYTES = 16 * 2**20
MOST_DICOM_BYTES = 2 * 2**30
MOST_TRANSFORM_BYTES = 256 * 2**20  # as text
MOST_FILES = 200_000
MOST_FRAMES = 100_000
MOST_WINDOWS = 1_024
MOST_REGIONS = 1_000
MOST_LANDMARK_BYTES = 128 * 2**20
MOST_UNZIPPED_WORKBOOK_BYTES = 256 * 2**20
MOST_LANDMARK_LINES = 5_000_000
MOST_CELLS = 20_000_000
MOST_JSON_DEPTH = 32
BEST_DEFLATE_RATIO = 1032  # no gzip or zlib stream expands further


def check_image_size(source: object, shape: Sequence[int], item_bytes: int) -> int:
    """Return the bytes that an array would take, if they are within the limit."""
    sizes = " × ".join(map(str, shape))
    if not shape or min(shape) < 1:
        raise InputError(f"{source} gives its size as {sizes or 'nothing'}. It is damaged; export it again.")
    needed = math.prod(map(int, shape)) * item_bytes
    if needed > MOST_IMAGE_BYTES:
        raise InputError(
            f"{source} declares {sizes} values, more than the limit of {MOST_IMAGE_BYTES >> 30} GiB for one "
            "image. If the header is right, crop the image or use a coarser grid."
        )
    return needed


def check_holds(source: object, promised: int, held: int) -> None:
    """Refuse a file that holds, or can expand to, fewer bytes than its header promises."""
    if held < promised:
        raise InputError(
            f"{source} is cut short or its header is wrong: the header promises {promised:,} bytes, but "
            f"the file holds at most {max(held, 0):,}. Copy or export it again."
        )


def check_at_most(source: object, count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"{source} has {count:,} {things}, more than the limit of {limit:,}.")


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Turn what goes wrong while a damaged or missing file is parsed into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except (OSError, EOFError, ValueError, ArithmeticError, zlib.error, struct.error) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        raise InputError(f"{path} is not a valid {kind} file ({error}). Copy or export it again.") from None
