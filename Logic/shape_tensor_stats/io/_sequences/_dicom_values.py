"""From the stored pixels of a DICOM image to values with a unit (PS3.3 C.11.1 and C.7.6.16.2.11)."""

import re
from dataclasses import dataclass

import numpy as np

from ..._errors import InputError
from ..._record import warn
from ..._types import Array, FloatArray
from ._dicom_elements import Elements

# By the defined terms of Units, which UCUM's codes become once their punctuation is gone.
_UNITS = {
    **{"BQML": "Bq/mL", "KBQML": "kBq/mL", "MBQML": "MBq/mL", "BQCC": "Bq/mL", "PROPCPS": "∝ counts/s"},
    **{"CNTS": "counts", "COUNTS": "counts", "CPS": "counts/s", "COUNTSS": "counts/s"},
    **{"GML": "g/mL", "SUVBWGML": "g/mL", "GMLSUVBW": "g/mL"},
}


@dataclass(frozen=True, eq=False)
class Piece:
    """A line, or a ``table`` whose first entry is for ``first``, over the stored values up to ``last``."""

    slope: float = 1.0
    intercept: float = 0.0
    table: FloatArray | None = None
    first: float = -np.inf
    last: float = np.inf

    def __call__(self, stored: Array) -> Array:
        if self.table is None:
            return stored * self.slope + self.intercept
        return self.table.take(stored.astype(np.intp) - int(self.first), mode="clip")


@dataclass(frozen=True, eq=False)
class Scale:
    """A mapping of stored values, which has no pieces if it leaves them as they are, and its unit."""

    pieces: list[Piece]
    unit: str | None

    def apply(self, stored: Array, name: str) -> Array:
        if not self.pieces:
            return stored
        values = self.pieces[0](stored)
        covered = (stored >= self.pieces[0].first) & (stored <= self.pieces[0].last)
        for piece in self.pieces[1:]:
            values = np.where(stored >= piece.first, piece(stored), values)
            covered |= (stored >= piece.first) & (stored <= piece.last)
        if stored[~covered].any():
            warn(
                f"Some pixels of {name} lie outside the range that is mapped to real-world values. The "
                "nearest slope, or the end of the table, was used for them."
            )
        return values


def scale_of(image: Elements) -> Scale:
    """Return a value and a unit that belong together: a real-world mapping's, or the rescale's with Units."""
    slope, intercept = image.number("RescaleSlope"), image.number("RescaleIntercept") or 0.0
    rescale = (
        [Piece(1.0 if slope is None else slope, intercept)] if slope not in (None, 1) or intercept else []
    )
    units = _UNITS.get(image.word("Units") or image.word("RescaleType"))
    mappings = [(_code(item), _piece(item)) for item in image.items("RealWorldValueMappingSequence")]
    usable = [(code, piece) for code, piece in mappings if piece]
    code = next((code for code, _ in usable if code in _UNITS), usable[0][0] if usable else "")
    # A PET image's rescale and Units are a pair, even where the slope happens to be 1.
    is_paired = image.word("Units") and (rescale or (code and image.word("Modality") == "PT"))
    if not usable or (is_paired and units != "counts"):
        return Scale(rescale or _modality_table(image), units)
    pieces = list({piece.first: piece for own, piece in reversed(usable) if own == code}.values())
    changes = any(piece.table is not None or (piece.slope, piece.intercept) != (1, 0) for piece in pieces)
    unit = _UNITS.get(code) if code or rescale else units
    return Scale(sorted(pieces, key=lambda piece: piece.first) if changes else [], unit)


def _code(mapping: Elements) -> str:
    return re.sub(r"[^A-Z0-9]", "", mapping.item("MeasurementUnitsCodeSequence").word("CodeValue"))


def _piece(mapping: Elements) -> Piece | None:
    first, last = (mapping.number(f"RealWorldValue{end}ValueMapped") for end in ("First", "Last"))
    slope, table = mapping.number("RealWorldValueSlope"), mapping.numbers("RealWorldValueLUTData")
    if slope is None and table is not None:
        return Piece(table=table, first=first or 0, last=(first or 0) + len(table) - 1)
    if slope is None:
        return None
    line = slope, mapping.number("RealWorldValueIntercept") or 0.0
    return Piece(*line) if first is None or last is None or first > last else Piece(*line, None, first, last)


def _modality_table(image: Elements) -> list[Piece]:
    """A Modality LUT stands in for the rescale. Beyond its ends, the standard continues them."""
    item = image.item("ModalityLUTSequence")
    descriptor, data = item.numbers("LUTDescriptor", 3), item.values("LUTData")
    if descriptor is None or not data:
        return []
    table = np.frombuffer(data[0], "<u2") if isinstance(data[0], bytes) else np.array(data)
    if len(table) != (descriptor[0] % 2**16 or 2**16):
        raise InputError(f"The Modality LUT of {image.source} is not as long as it says. Export it again.")
    return [Piece(table=table.astype(float), first=descriptor[1])]
