"""What the user chooses besides the studies' options: where the inputs are, and what is shown."""

from dataclasses import dataclass, make_dataclass
from typing import Any, Literal

from shape_tensor_stats import studies

from ..settings import Node, Nodes
from ..subjects import SubjectChoice

SAVING = ("to", "nifti", "format")
# The studies' options that follow from the settings below, in each analysis's `derived`.
DERIVED = ("convention", "alphas", "weight", "spacing", "segment", "start", "end", *SAVING)

_declared = {
    name: (name, option.type, option.default)
    for study in reversed(studies.STUDIES.values())
    if study.name.startswith("tensor ")
    for name, option in studies.options_of(study.settings_class).items()  # type: ignore[arg-type]
    if name not in DERIVED
}
_Options: Any = make_dataclass("_Options", _declared.values(), frozen=True, kw_only=True)


@dataclass(frozen=True, kw_only=True)
class Settings(_Options, SubjectChoice):
    task: Literal["select", "maps", "mean", "resample", "smooth", "distance", "track", "path", "compare"] = (
        "select"
    )
    convention: Literal[None, "fsl", "mrtrix", "dipy", "ants", "tortoise"] = None  # of the files to load
    images: Nodes = ()
    image: Node = None
    mask: Node = None
    mask_segment: str = ""

    regions: Node = None
    regions_segments: tuple[str, ...] = ()
    lowest_alpha: float = studies.SelectSettings.alphas[0]
    highest_alpha: float = studies.SelectSettings.alphas[1]
    weights: str = ""
    spacing: float | None = None
    reference: Node = None
    transform: Node = None
    sigma: float = 2.0  # the command has no default, and a spin box needs one
    other: Node = None
    seeds: Node = None
    seeds_segment: str = ""
    track_step: float | None = studies.TrackSettings.step
    ends: Node = None

    select_alpha: float = 1.0
    overlay: bool = False
    maps_alpha: float = 1.0
    layer: Literal["anisotropy", "colour", "mean_diffusivity"] = "anisotropy"
    test: Literal["tensor", "anisotropy", "diffusivity"] = "tensor"
    cluster: int = 0  # its number in the table; 0 for none
    to: Literal["nrrd", "fsl", "mrtrix", "dipy", "ants"] = studies.MeanSettings.to
    tract_format: Literal["tck", "trk"] = studies.TrackSettings.format
