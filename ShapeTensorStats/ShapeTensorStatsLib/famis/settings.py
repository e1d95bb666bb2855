"""What the user chooses besides the study's options: where the inputs are, and what is shown."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from shape_tensor_stats.studies import FamisSettings

from ..settings import Node


@dataclass(frozen=True, kw_only=True)
class Settings(FamisSettings):
    source: Literal["scene", "file"] = "scene"
    sequence: Node = None
    path: Path | None = None
    totals: Node = None
    totals_segments: tuple[str, ...] = ()
    kidneys: Node = None
    regions: Node = None
    regions_segments: tuple[str, ...] = ()
    mask: Node = None
    mask_segment: str = ""
    zero_frames: str = ""  # type: ignore[assignment]  # the study's entries, parted by semicolons
    known_factor: Path | None = None
    known_factor_of: int = 1
    known_image: Node = None
    known_image_of: int = 1
    variance: Node = None
    sample_kidney: Literal["healthy", "slow", "obstructed"] = "healthy"

    confidence: float = 100 * FamisSettings.level
    factor: int = 0
    layer: Literal["thresholded", "image", "sd", "lower", "upper", "chi_square", "restored"] = "thresholded"
    band: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", self.confidence / 100)
