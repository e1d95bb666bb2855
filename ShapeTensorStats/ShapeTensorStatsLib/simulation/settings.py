"""What the user chooses besides the studies' options: where the inputs are, and what is shown."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from shape_tensor_stats.studies import CorrespondSettings, SimulateSettings

from ..settings import Node, Nodes
from ..subjects import SubjectChoice


@dataclass(frozen=True, kw_only=True)
class Settings(SubjectChoice, SimulateSettings, CorrespondSettings):
    task: Literal["simulate", "correspond"] = "simulate"

    source: Literal["scene", "files", "model"] = "scene"
    specimens: Nodes = ()
    path: Path | None = None
    from_model: Path | None = None
    sliders: Path | None = None
    alpha_fit: Literal["calibrated", "paper"] = "calibrated"
    alpha: float | None = None  # with alpha_fit, the study's alpha
    template_landmarks: Node = None
    template_image: Node = None
    template_labels: Node = None
    template_model: Node = None

    segmentation_source: Literal["scene", "files"] = "scene"
    segmentations: Nodes = ()
    segmentation_path: Path | None = None
    label: str = ""  # type: ignore[assignment]  # the study's labels, parted by semicolons
    template: Node = None
    pose_points: Nodes = ()
    boundary_tolerance: float | None = None

    view: Literal["components", "simulated", "subjects"] = "components"
    deviations: tuple[float, ...] = ()  # along the first components, in standard deviations
    case: int = 0
    shown_group: str | None = None
    shown_at: tuple[str, ...] = ()  # such as "age=70"
    subject: int = 0
