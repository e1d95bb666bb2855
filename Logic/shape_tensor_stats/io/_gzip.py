"""gzip. ISA-L reads it where the extra "fast" is installed: two to three times as quickly as zlib.

zlib always writes it. ISA-L now and then packs the same values into other bytes, and so to another checksum.
"""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import IO, Any


@cache
def _isal() -> Any:
    try:
        import isal.igzip
    except ImportError:
        return None
    return isal


@contextmanager
def inflating(file: IO[bytes]) -> Iterator[Any]:
    """Yield the content of the gzip stream that begins where ``file`` stands."""
    isal = _isal()
    its_errors = (isal.isal_zlib.error,) if isal else ()
    try:
        yield (isal.igzip if isal else gzip).GzipFile(fileobj=file)
    except its_errors as error:
        raise zlib.error(error) from None


def deflated(block: Any, *, only_runs: bool) -> bytes:
    """Return a piece of a deflate stream, which others may follow. ``only_runs`` speeds zlib up."""
    strategy = zlib.Z_RLE if only_runs else zlib.Z_DEFAULT_STRATEGY
    compressor = zlib.compressobj(1, wbits=-zlib.MAX_WBITS, strategy=strategy)
    return compressor.compress(block) + compressor.flush(zlib.Z_SYNC_FLUSH)


def crc32(block: Any, so_far: int) -> int:
    return (_isal().isal_zlib if _isal() else zlib).crc32(block, so_far)
