"""The template of a simulation, with the landmarks that the shapes have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import shape_tensor_stats as sts

from .._errors import InputError
from ._landmarks import LandmarkSettings, read_occasions


def template_of(
    inputs: Any, settings: LandmarkSettings | None, wanted: Sequence[str] | None, among: Sequence[str] = ()
) -> sts.shapes.Template | None:
    """Read the template as the specimens were read, by ``settings``, and drop the landmarks that they lost.

    ``wanted`` are the labels of the shapes' landmarks, and ``among`` those with which the specimens came.
    """
    source = inputs.template_landmarks
    parts = {part: getattr(inputs, f"template_{part}") for part in ("image", "labels", "model")}
    if source is None:
        if any(parts.values()):
            raise InputError("A template needs its landmarks too. Give them with --template-landmarks.")
        return None
    alike = replace(settings, sheet=None, layout=None) if settings else LandmarkSettings(slide="none")
    (specimen,) = read_occasions([source], alike, None)
    name = source if isinstance(source, Path) else specimen.ids[0]
    specimen = sts.io.template_landmarks(specimen, name, wanted, among)
    if isinstance(source, Path):
        return sts.io.read_template_parts(specimen, **parts)
    return sts.shapes.Template(specimen.points[0], landmark_labels=specimen.labels, **parts)
