"""Progress callbacks. A callback is given the share done, from 0 to 1; raising from it cancels the work."""

from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, pairwise
from typing import TypeAlias, TypeVar

Progress: TypeAlias = Callable[[float], object] | None

T = TypeVar("T")


def advance(progress: Progress, share: float) -> None:
    if progress is not None:
        progress(share)


def stages(progress: Progress, *weights: float) -> list[Progress]:
    """Split ``progress`` into one callback per stage, with lengths in proportion to ``weights``."""
    if progress is None:
        return [None] * len(weights)
    edges = list(accumulate(weights, initial=0.0))

    def stage(start: float, stop: float) -> Progress:
        return lambda share: progress(min(start + share * (stop - start), stop) / edges[-1])

    return [stage(start, stop) for start, stop in pairwise(edges)]


def tracked(items: Iterable[T], total: int, progress: Progress) -> Iterator[T]:
    """Yield ``items``, reporting after each one has been dealt with."""
    advance(progress, 0.0)
    for done, item in enumerate(items, start=1):
        yield item
        advance(progress, done / total)
