"""What the user chooses besides the study's options: where the inputs are, and what is shown."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from shape_tensor_stats.studies import OutlierSettings

from ..settings import Nodes
from ..subjects import SubjectChoice


@dataclass(frozen=True, kw_only=True)
class Settings(OutlierSettings, SubjectChoice):
    source: Literal["scene", "files"] = "scene"
    before: Nodes = ()
    after: Nodes = ()
    before_path: Path | None = None
    after_path: Path | None = None
    sliders: Path | None = None

    subspace: Literal["shape", "affine", "large-scale", "small-scale", "form"] = "shape"
    view: Literal["case", "warps"] = "case"
    case: str = ""
    landmark: str = ""
    position: float = 0.0
    first_warp: float = 3.0
    second_warp: float = 0.0
    magnification: float = 1.0

    @property
    def occasions(self) -> tuple[Nodes | Path, Nodes | Path]:
        """The point lists or the path of each occasion; empty if not chosen."""
        if self.source == "scene":
            return self.before, self.after
        return self.before_path or (), self.after_path or ()
