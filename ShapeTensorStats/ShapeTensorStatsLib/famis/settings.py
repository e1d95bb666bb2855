"""What the user chooses. Each field has a widget of its name in the form, or is part of a selector's."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..settings import Node


@dataclass(frozen=True)
class Inputs:
    source: Literal["scene", "file"] = "scene"
    sequence: Node = None
    path: Path | None = None
    detector: int | None = None
    window: int | None = None
    factors: int | None = None
    totals: Node = None
    totals_segments: tuple[str, ...] = ()

    regions: Node = None
    regions_segments: tuple[str, ...] = ()
    mask: Node = None
    mask_segment: str = ""
    zero_frames: str = ""
    known_factor: Path | None = None
    known_factor_of: int = 1
    known_image: Node = None
    known_image_of: int = 1

    noise: Literal["auto", "poisson", "scaled-poisson", "gaussian"] = "auto"
    variance: Node = None
    weighted: bool = False
    bootstrap: int = 0
    seed: int = 0

    overlap: Literal[None, True, False] = None
    background: Literal[None, True, False] = None
    grouping: int | None = None
    constraint: Literal[None, "relaxed", "strict"] = None
    model: Literal["curve", "image"] = "curve"
    threshold: float = 30.0
    iterations: int = 37
    max_negative: int | None = None
    tolerance: float | None = None


@dataclass(frozen=True)
class Settings(Inputs):
    confidence: float = 95.0  # percent
    rule: Literal["pixel", "fdr", "neighbourhood"] = "pixel"
    factor: int = 0
    layer: Literal["thresholded", "image", "sd", "lower", "upper", "chi_square"] = "thresholded"
    band: bool = False

    @property
    def level(self) -> float:
        return self.confidence / 100
