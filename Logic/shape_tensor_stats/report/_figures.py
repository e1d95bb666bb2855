"""The look of every figure, and its way into a page. Nothing here touches pyplot, so any thread may draw."""

import base64
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
BLUE, RED, GREEN, PURPLE, ORANGE, SKY = COLOURS[:6]
GREY = "#8A8F98"

PAGE_WIDTH = 9.0  # inches
_DPI = 130
_STYLE: dict[Any, Any] = {
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "image.interpolation": "nearest",
    "text.parse_math": False,  # ids and labels are text, dollar signs and all
}


@dataclass
class Picture:
    """A figure and its caption. ``figure`` is there to draw on inside `picture`; ``png`` after it."""

    caption: str
    figure: "Figure"
    png: bytes = b""

    @property
    def data_url(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()


@contextmanager
def picture(caption: str, *, height: float = 3.6, width: float = PAGE_WIDTH) -> Iterator[Picture]:
    """Yield a picture to draw on in the house style; it is rendered when the block ends.

    Mathtext is off: write symbols in Unicode, and give logarithmic axes `plain_log_ticks`.
    """
    import matplotlib
    from cycler import cycler
    from matplotlib.figure import Figure

    with (
        matplotlib.rc_context({**_STYLE, "axes.prop_cycle": cycler(color=COLOURS)}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        result = Picture(caption, Figure(figsize=(width, height), layout="constrained"))
        yield result
        buffer = BytesIO()
        result.figure.savefig(buffer, format="png", dpi=_DPI, metadata={"Software": None})
        result.png = buffer.getvalue()
        result.figure.clear()


def plain_log_ticks(axis: Any) -> None:
    """Label a logarithmic axis with ordinary numbers."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")
