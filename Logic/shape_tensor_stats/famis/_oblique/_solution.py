"""What a search for the factors returns."""

from dataclasses import dataclass

from ..._types import FloatArray


@dataclass(frozen=True, eq=False)
class Solution:
    """``factors`` is (P, K). ``overlaid`` lists those from which an underlying factor was taken away."""

    factors: FloatArray
    description: str
    overlaid: tuple[int, ...] = ()
