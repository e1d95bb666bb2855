"""What the user chooses. Each field has a widget of its name in the form, but for the last three."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..landmarks import LandmarkOptions
from ..settings import Node, Nodes


@dataclass(frozen=True)
class Settings(LandmarkOptions):
    task: Literal["simulate", "correspond"] = "simulate"

    source: Literal["scene", "files", "model"] = "scene"
    specimens: Nodes = ()
    path: Path | None = None
    from_model: Path | None = None
    count: int = 100
    seed: int = 0
    components: int | None = None
    tolerance: float | None = None
    alpha_fit: Literal["calibrated", "paper"] = "calibrated"
    alpha: float | None = None
    align: Literal["rigid", "similarity", "none"] = "rigid"
    match_covariance: bool = True
    contrast: Literal["skewness", "kurtosis"] = "skewness"
    null_samples: int = 1000
    template_landmarks: Node = None
    template_image: Node = None
    template_labels: Node = None
    template_model: Node = None

    segmentation_source: Literal["scene", "files"] = "scene"
    segmentations: Nodes = ()
    segmentation_path: Path | None = None
    label: str = ""
    template: Node = None
    points: int | None = None
    boundary_tolerance: float | None = None

    view: Literal["components", "simulated"] = "components"
    deviations: tuple[float, ...] = ()  # along the first components, in standard deviations
    case: int = 0
    subject: int = 0
