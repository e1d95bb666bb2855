"""The volumes and the chart of a factor analysis."""

from typing import TYPE_CHECKING

import numpy as np
from slicer.i18n import tr as _

from shape_tensor_stats._types import FloatArray
from shape_tensor_stats._volume import Volume

from ..nodes.plots import GREY, Series, nth_colour, write_chart
from ..nodes.volumes import INFERNO, VIRIDIS, brightest, write_map
from ..outputs import Outputs
from .settings import Settings

if TYPE_CHECKING:
    from shape_tensor_stats.report import FactorReport

_POOR_FIT = 3.0  # the top of the window of χ², which is 1 where only noise is left


def write_images(report: "FactorReport", affine: FloatArray, outputs: Outputs) -> None:
    """Write the volumes that do not depend on the confidence level. A role ends in the factor's number."""
    result, restored = report.result, report.result.restored()

    def write(role: str, name: str, data: FloatArray, colours: str, top: float | None = None) -> None:
        window = None if top is None else (0, top)
        write_map(outputs, role, name, Volume(data, affine), colours=colours, window=window)

    for k, name in enumerate(report.names):
        write(f"image_{k + 1}", name, result.images[..., k], INFERNO)
        caption, top = _("{factor}: restored").format(factor=name), brightest(result.images[..., k])
        write(f"restored_{k + 1}", caption, restored[..., k], INFERNO, top)
        deviation = np.sqrt(result.image_variance[..., k])
        write(f"sd_{k + 1}", _("{factor}: standard deviation").format(factor=name), deviation, VIRIDIS)
        if report.bootstrap is not None:
            deviation = np.sqrt(report.bootstrap.images.variance[..., k])
            caption = _("{factor}: bootstrap standard deviation").format(factor=name)
            write(f"bootstrap_sd_{k + 1}", caption, deviation, VIRIDIS)
    write("chi_square", _("Residual χ²"), np.nan_to_num(result.chi_square), VIRIDIS, _POOR_FIT)
    if result.background is not None:
        write("background", _("Subtracted background"), result.background, INFERNO)


def write_limits(report: "FactorReport", affine: FloatArray, outputs: Outputs) -> None:
    """Write the limits and the thresholded images. They share the window of their factor's image."""
    lower, upper = report.result.limits(report.level)
    for k, name in enumerate(report.names):
        window = 0, brightest(report.result.images[..., k])
        for kind, caption, stack in (
            ("lower", _("{factor}: lower limit"), lower),
            ("upper", _("{factor}: upper limit"), upper),
            ("thresholded", _("{factor}: thresholded"), report.thresholded),
        ):
            title, volume = caption.format(factor=name), Volume(stack[..., k], affine)
            write_map(outputs, f"{kind}_{k + 1}", title, volume, colours=INFERNO, window=window)


def write_curves(report: "FactorReport", settings: Settings, outputs: Outputs) -> None:
    """Write every factor's curve, and the limits of the chosen one. Slicer cannot shade a band."""
    result, times, chosen = report.result, report.times, settings.factor

    def outline(name: str, lower: FloatArray, upper: FloatArray, colour: str) -> Series:
        there_and_back = np.concatenate([upper[:, chosen], lower[::-1, chosen]])
        return Series(name, np.concatenate([times, times[::-1]]), there_and_back, colour, line="Dash")

    series = [Series(name, times, result.curves[:, k], nth_colour(k)) for k, name in enumerate(report.names)]
    if result.background_curve is not None:
        series.append(Series(_("Subtracted background"), times, result.background_curve, GREY, line="Dot"))
    name = f"{report.names[chosen]}: {report.limits_text}"
    series.append(outline(name, *report.curve_limits, nth_colour(chosen)))
    if settings.band:
        lower, upper = map(result.as_curves, result.ambiguity)
        series.append(
            outline(_("{factor}: ambiguity").format(factor=report.names[chosen]), lower, upper, GREY)
        )
    write_chart(
        outputs,
        "curves",
        series,
        title=_("Factors"),
        x_title=str(result.frames.label),
        y_title=report.curve_unit,
    )


def write_evidence(report: "FactorReport", outputs: Outputs) -> None:
    strength = report.result.evidence.strength
    numbers = np.arange(1, len(strength) + 1)
    series = [
        Series(_("Component"), numbers, np.log10(np.maximum(strength, 1e-3)), nth_colour(0), marker="Circle"),
        Series(_("Noise"), numbers[[0, -1]], [0, 0], GREY, line="Dash"),
    ]
    title, y_title = _("Components that stand out of the noise"), _("log₁₀ of the strength")
    write_chart(outputs, "evidence", series, title=title, x_title=_("Component"), y_title=y_title)
