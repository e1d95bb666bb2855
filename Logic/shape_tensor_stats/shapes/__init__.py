"""Landmark shapes: simulation (Koch, Marron and Chen 2003) and matched-pair outliers (Katina 2012)."""

from typing import Any

from . import _simulation
from ._outliers import *
from ._simulation import *
from ._templates import *


def __getattr__(name: str) -> Any:
    return getattr(_simulation, name)
