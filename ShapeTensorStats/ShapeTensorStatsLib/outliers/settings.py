"""What the user chooses. Each field has a widget of its name in the form, but for ``case``."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..landmarks import LandmarkOptions
from ..settings import Nodes


@dataclass(frozen=True)
class Settings(LandmarkOptions):
    source: Literal["scene", "files"] = "scene"
    before: Nodes = ()
    after: Nodes = ()
    before_path: Path | None = None
    after_path: Path | None = None
    pair_by_order: bool = False

    subspace: Literal["shape", "affine", "large-scale", "small-scale", "form"] = "shape"
    view: Literal["case", "warps"] = "case"
    case: str = ""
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
