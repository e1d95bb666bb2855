"""What the user chooses. Each field has a widget of its name in the form, or is part of a selector's."""

from dataclasses import dataclass
from typing import Literal

from ..settings import Node, Nodes


@dataclass(frozen=True)
class Settings:
    task: Literal["select", "maps", "mean", "resample", "smooth", "distance", "track", "path"] = "select"
    convention: Literal[None, "fsl", "mrtrix", "dipy", "ants"] = None  # of the files to load
    images: Nodes = ()
    image: Node = None
    mask: Node = None
    mask_segment: str = ""
    repair: bool = False
    normalise: bool = False
    alpha: float = 0.5
    metric: Literal["power", "procrustes"] = "power"

    radius: float | None = None
    step: float | None = None
    min_voxels: int | None = None
    regions: Node = None
    regions_segments: tuple[str, ...] = ()
    lowest_alpha: float = -1.0
    highest_alpha: float = 2.0

    weights: str = ""

    spacing: float | None = None
    reference: Node = None
    transform: Node = None
    reorientation: Literal["finite-strain", "principal-direction"] = "finite-strain"

    sigma: float = 2.0

    other: Node = None

    seeds: Node = None
    seeds_segment: str = ""
    seeds_per_voxel: int = 1
    track_step: float | None = None
    min_anisotropy: float = 0.2
    max_angle: float = 45.0
    min_length: float = 10.0
    max_length: float = 250.0
    seed: int = 0

    ends: Node = None

    select_alpha: float = 1.0
    overlay: bool = False
    maps_alpha: float = 1.0
    layer: Literal["anisotropy", "colour", "mean_diffusivity"] = "anisotropy"
    to: Literal["nrrd", "fsl", "mrtrix", "dipy", "ants"] = "nrrd"
    tract_format: Literal["tck", "trk"] = "tck"
