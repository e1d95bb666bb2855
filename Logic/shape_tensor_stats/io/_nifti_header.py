"""The fields of a NIfTI header that we read. Importing nibabel takes as long as reading a large image."""

from typing import Any

import numpy as np

from .._types import FloatArray

RGB = np.dtype([("R", "u1"), ("G", "u1"), ("B", "u1")])

_SIZES = (348, 540)
_FIELDS = {  # the type and the offset in NIfTI-1, and in NIfTI-2
    "dim": (("8i2", 40), ("8i8", 16)),
    "intent_p1": (("f4", 56), ("f8", 80)),
    "intent_code": (("i2", 68), ("i4", 504)),
    "datatype": (("i2", 70), ("i2", 12)),
    "pixdim": (("8f4", 76), ("8f8", 104)),
    "vox_offset": (("f4", 108), ("i8", 168)),
    "scl_slope": (("f4", 112), ("f8", 176)),
    "scl_inter": (("f4", 116), ("f8", 184)),
    "xyzt_units": (("u1", 123), ("i4", 500)),
    "toffset": (("f4", 136), ("f8", 216)),
    "descrip": (("S80", 148), ("S80", 240)),
    "qform_code": (("i2", 252), ("i4", 344)),
    "sform_code": (("i2", 254), ("i4", 348)),
    "quatern": (("3f4", 256), ("3f8", 352)),
    "qoffset": (("3f4", 268), ("3f8", 376)),
    "srow": (("12f4", 280), ("12f8", 400)),
    "intent_name": (("S16", 328), ("S16", 508)),
    "magic": (("S4", 344), ("S4", 4)),
}
_TYPES: dict[int, Any] = {
    **{
        2: "u1",
        4: "i2",
        8: "i4",
        16: "f4",
        64: "f8",
        256: "i1",
        512: "u2",
        768: "u4",
        1024: "i8",
        1280: "u8",
    },
    **{128: RGB, 2304: [*RGB.descr, ("A", "u1")]},
    **{1: "V0", 32: "c8", 1536: "V16", 1792: "c16", 2048: "V32"},  # known, and refused
}


class Header:
    """``header[name]`` is a field, as an array that may be written to."""

    def __init__(self, start: bytes, version: int) -> None:
        self.size = _SIZES[version - 1]
        if len(start) < self.size:
            raise ValueError("its header is cut short")
        self._order: Any = "<" if int.from_bytes(start[:4], "little") == self.size else ">"
        layout: Any = {name: places[version - 1] for name, places in _FIELDS.items()}
        self._fields = np.ndarray((), np.dtype(layout).newbyteorder(self._order), bytearray(start))

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def dtype(self) -> np.dtype[Any]:
        if (code := int(self["datatype"])) not in _TYPES:
            raise ValueError(f"its data type {code} is unknown")
        return np.dtype(_TYPES[code]).newbyteorder(self._order)

    def sform(self) -> FloatArray:
        return np.vstack([self["srow"].reshape(3, 4), [0.0, 0, 0, 1]])

    def qform(self) -> FloatArray:
        """Return the affine of the quaternion, whose first element is left out since its norm is 1."""
        axis = self["quatern"].astype(float)
        rest, rounding = 1 - axis @ axis, 3 * np.finfo(self["quatern"].dtype).eps
        if rest <= -rounding:
            raise ValueError("its qform is not a rotation")
        first = 0.0 if rest < rounding else np.sqrt(rest)
        cross = np.cross(np.eye(3), axis)
        rotation = np.eye(3) + 2 * (first * cross + cross @ cross) / (first**2 + axis @ axis)
        hand, *spacing = self["pixdim"][:4]
        affine = np.eye(4)
        affine[:3, :3], affine[:3, 3] = rotation * spacing * (1, 1, hand), self["qoffset"]
        return affine
