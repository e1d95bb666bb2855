"""Start times from PET's frame reference times, each some moment of its frame (PS3.3 C.8.9.4.1.5)."""

from ..._record import warn
from ..._types import FloatArray

_MOMENTS = {0.5: "middle", 0.0: "start", 1.0: "end"}
# Share of a frame by which its moment of mean activity may precede its middle: 5% at 1.7 half-lives a frame.
# More would close real gaps.
_EARLY = 0.05


def starts_from_references(source: str, references: FloatArray, durations: FloatArray | None) -> FloatArray:
    """Vendors give the start, the middle or the end. Take that by which most frames follow without a gap."""
    if durations is None:
        warn(f"{source} gives neither start times nor durations. Its frame reference times stand in.")
        return references

    def fitted(share: float) -> tuple[int, FloatArray]:
        starts, end, joined = references - share * durations, 0.0, 0
        for frame, duration in enumerate(durations):
            if abs(starts[frame] - end) <= _EARLY * duration:
                starts[frame], joined = end, joined + 1
            end = starts[frame] + duration
        return joined, starts

    share = max(_MOMENTS, key=lambda share: fitted(share)[0])
    warn(
        f"The start times of {source} were worked out from its frame reference times, taken as the "
        f"{_MOMENTS[share]} of each frame."
    )
    return fitted(share)[1]


def contradict(starts: FloatArray, references: FloatArray, durations: FloatArray) -> bool:
    """Whether no common time zero puts every reference time inside its frame, give or take a second."""
    return bool((references - starts - durations).max() > (references - starts).min() + 1)
