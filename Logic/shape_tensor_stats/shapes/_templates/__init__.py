"""From segmentations to corresponding landmarks, and from simulated shapes to images."""

from ._correspond import Correspondence, correspond
from ._draw import DrawnShapes, draw_shapes
from ._placement import template_placement
from ._surface import Surface
from ._template import SyntheticCase, Template

__all__ = [
    "Correspondence",
    "DrawnShapes",
    "Surface",
    "SyntheticCase",
    "Template",
    "correspond",
    "draw_shapes",
    "template_placement",
]
