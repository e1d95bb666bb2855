"""What every format's reader is given, and what it returns."""

from dataclasses import dataclass
from numbers import Real
from pathlib import Path

from ..._checks import check_choice
from ..._errors import InputError
from ..._types import FloatArray, IntArray
from ._population import Curves
from ._wording import option

FORMATS = ".mrk.json, .fcsv, CSV, .xlsx, TPS, NTS, Morphologika, .pts, Amira or StereoMorph"
LPS_TO_RAS = (-1.0, -1.0, 1.0)


class NoLandmarksError(InputError):
    """A file or sheet holds something else, as opposed to landmarks with a fault."""


@dataclass(frozen=True)
class Options:
    """The options of `read_landmarks`."""

    dimension: int | None
    missing_code: float | None
    curves: bool
    ignore_scale: bool
    sheet: str | None
    layout: str | None
    decimal: str | None
    encoding: str | None

    def __post_init__(self) -> None:
        if self.dimension not in (None, 2, 3):
            raise InputError(f"dimension must be 2 or 3; got {self.dimension!r}.")
        if not isinstance(self.missing_code, Real | None):
            raise InputError(f"missing_code must be a number; got {self.missing_code!r}.")
        if self.layout is not None:
            check_choice(self.layout, ("xyxy", "xxyy", "transposed"), "layout")
        if self.decimal is not None:
            check_choice(self.decimal, ("point", "comma"), "decimal")


@dataclass(frozen=True, eq=False)
class Specimen:
    """One specimen as its file has it, so that missing-point codes can still be recognised.

    Attributes
    ----------
    points : (k, d), as written.
    id : None where the file names no specimen.
    lps : whether x and y must change sign to be RAS.
    scale : what the file says to multiply by, if anything.
    notes : what was assumed or left out. Equal notes of many files become one warning.
    curves, triangles : as in `Landmarks`.
    """

    points: FloatArray
    id: str | None = None
    labels: list[str] | None = None
    lps: bool = False
    scale: float | None = None
    notes: tuple[str, ...] = ()
    curves: Curves = ()
    triangles: IntArray | None = None


def stem(path: Path) -> str:
    """Return a file's name without its suffix, of which ".mrk.json" is one."""
    return path.name[: -len(".mrk.json")] if path.name.lower().endswith(".mrk.json") else path.stem


def settle_dimension(count: int, dimension: int | None, place: object) -> int:
    """Return the dimension of a specimen with ``count`` coordinates, in a file that does not state it."""
    fitting = [d for d in ((int(dimension),) if dimension else (2, 3)) if count % d == 0]
    if not fitting:
        raise InputError(
            f"{place}: {count} numbers per specimen do not divide into points of {dimension or '2 or 3'} "
            "coordinates. Remove the columns that are not coordinates, or name the others x1, y1, ..."
        )
    if len(fitting) > 1:
        raise InputError(
            f"{place} does not state the dimension: its {count} numbers per specimen may be {count // 2} "
            f"landmarks in 2D or {count // 3} in 3D. Set {option('dimension')} to 2 or 3."
        )
    return fitting[0]
