"""Slicer's real libraries and real Qt, inside stand-ins for the application and for its own widgets.

No Python file may lie directly in Testing/slicer: with Testing on the path, the ``slicer`` package would
import it as a part of itself.
"""

from functools import cache

from measuring import ROOT

from .pythonqt import real
from .shell import Application

__all__ = ["MODULES", "application", "real"]

MODULES = sorted(path.stem for path in (ROOT / "ShapeTensorStats").glob("*.py"))
# Slicer's colour tables that are files, with the maps of Matplotlib that play them.
_COLOUR_MAPS = {name: name.lower() for name in ("Viridis", "Inferno", "Magma", "Plasma")}
_COLOUR_MAPS["DivergingBlueRed"] = "coolwarm"


@cache
def application():
    """Return the application, started on the checkout. After this, ``qt`` and the modules can be imported."""
    return Application(ROOT / "ShapeTensorStats", colour_maps=_COLOUR_MAPS)
