"""Factor analysis of image sequences (Buvat, Benali and Di Paola 1998)."""

from ._analyse import analyse
from ._analysis import Analysis
from ._bootstrap import Bootstrap, bootstrap
from ._estimate import Estimate
from ._frames import Frames
from ._oblique import Oblique
from ._projection import Projection, project

__all__ = [
    "Analysis",
    "Bootstrap",
    "Estimate",
    "Frames",
    "Oblique",
    "Projection",
    "analyse",
    "bootstrap",
    "project",
]
