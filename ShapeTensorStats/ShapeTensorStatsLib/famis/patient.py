"""The charts and regions of what the factors do not measure: movement, and the kidneys' function."""

from typing import TYPE_CHECKING, Any

import numpy as np
from slicer.i18n import tr as _

from shape_tensor_stats._types import FloatArray

from ..nodes.plots import GREY, Series, nth_colour, write_chart
from ..nodes.segments import write_segments
from ..outputs import Outputs

if TYPE_CHECKING:
    from shape_tensor_stats.famis import RenalFunction
    from shape_tensor_stats.report import FactorReport


def write_shifts(report: "FactorReport", outputs: Outputs) -> None:
    series = [
        Series(_("Axis {name}").format(name="ijk"[axis]), report.times, shift, nth_colour(axis))
        for axis, shift in enumerate(report.shifts.T)
        if report.result.mask.shape[axis] > 1
    ]
    title, x_title = _("Where the patient was"), str(report.result.frames.label)
    write_chart(outputs, "movement", series, title=title, x_title=x_title, y_title=_("Shift (voxels)"))


def write_renal_charts(renal: "RenalFunction", unit: str, outputs: Outputs) -> None:
    minutes, x, fitted = renal.times / 60, renal.patlak_x, renal.fitted
    curves, plot = [Series(_("Blood"), minutes, renal.blood, GREY, line="Dot")], []
    for k, name in enumerate((_("Left kidney"), _("Right kidney"))):
        colour, y = nth_colour(1 - k), renal.patlak_y[:, k]
        line = renal.intercepts[k] + renal.uptake.value[k] * x[fitted]
        curves.append(Series(name, minutes, renal.curves[:, k], colour))
        plot += [
            Series(name, x[renal.shown], y[renal.shown], colour, line="None", marker="Circle"),
            Series(_("{kidney}: fit in the window").format(kidney=name), x[fitted], line, colour),
        ]
    write_chart(outputs, "kidney_curves", curves, title=_("Kidneys"), x_title=_("Time (min)"), y_title=unit)
    x_title, y_title = _("Integral of the blood over the blood (s)"), _("Kidney over the blood")
    write_chart(outputs, "patlak", plot, title=_("Rutland-Patlak plot"), x_title=x_title, y_title=y_title)


def write_renal_regions(node: Any, renal: "RenalFunction", affine: FloatArray) -> None:
    """The names stay in English, since the study tells the regions by them."""
    names = ("Left kidney", "Right kidney", "Blood")
    write_segments(node, dict(zip(names, np.moveaxis(renal.regions, -1, 0), strict=True)), affine)
