"""Dynamic, gated and energy image sequences."""

from ._read import read_sequence
from ._seq_nrrd import write_sequence
from ._sequence import ImageSequence

__all__ = ["ImageSequence", "read_sequence", "write_sequence"]
