"""An image sequence, and what is known about its frames and its values."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np

from ..._checks import as_floats, check_choice
from ..._errors import InputError
from ..._types import Array, FloatArray
from ..._volume import as_affine

Axis: TypeAlias = Literal["time", "gate", "energy", "other"]


@dataclass(frozen=True, eq=False)
class ImageSequence:
    """P frames on one grid. Whatever the source does not say is None.

    Attributes
    ----------
    data : (i, j, k, P) values, after any slope and intercept. Counts are as acquired, not per second.
    affine : the 4×4 voxel-to-RAS matrix in mm.
    frame_starts, frame_durations : (P,) seconds. In a gated study, starts count from the trigger, and a
        duration is the counting time of a slot over all beats where that is known, or else its width.
    axis : what changes from frame to frame: ``time`` (unless the source says otherwise), ``gate``,
        ``energy`` or ``other``.
    axis_values, axis_label : for an axis that is not time, its (P,) values and their name with the unit,
        such as "Energy (keV)".
    unit : the unit of ``data``, such as "counts" or "Bq/mL".
    raw_counts : True for detected counts, False for values known to be reconstructed, corrected or of
        another kind.
    decay_factors : (P,) factors by which the frames were multiplied to correct for decay.
    """

    data: Array
    affine: FloatArray
    frame_starts: FloatArray | None = None
    frame_durations: FloatArray | None = None
    _: KW_ONLY
    axis: Axis = "time"
    axis_values: FloatArray | None = None
    axis_label: str | None = None
    unit: str | None = None
    raw_counts: bool | None = None
    decay_factors: FloatArray | None = None

    def __post_init__(self) -> None:
        data = np.asarray(self.data)
        if data.ndim != 4:
            raise InputError(f"A sequence must have shape (i, j, k, frames); got {data.shape}.")
        check_choice(self.axis, get_args(Axis), "axis")
        object.__setattr__(self, "data", data)
        object.__setattr__(self, "affine", as_affine(self.affine))
        for name in ("frame_starts", "frame_durations", "axis_values", "decay_factors"):
            if getattr(self, name) is not None:
                values = as_floats(getattr(self, name), name)
                if values.shape != data.shape[3:]:
                    raise InputError(f"{name} has {values.size} values for {data.shape[3]} frames.")
                object.__setattr__(self, name, values)

    def abscissa(self) -> tuple[FloatArray, str]:
        """Return the values against which to plot a curve, and their label.

        They are the axis values, or else the times of mid-frame, or else the frame numbers from 1.
        """
        if self.axis_values is not None:
            return self.axis_values, self.axis_label or "Index"
        if self.frame_starts is None:
            names = {"gate": "Gate", "energy": "Energy window"}
            return np.arange(1.0, self.data.shape[3] + 1), names.get(self.axis, "Frame")
        if self.axis == "gate":
            return self.frame_starts, "Time after trigger (s)"
        half = 0 if self.frame_durations is None else self.frame_durations / 2
        return self.frame_starts + half, "Time (s)"
