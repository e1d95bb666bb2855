"""Enhanced multi-frame DICOM (PS3.3 C.7.6.16), taken apart into the single images of an ordinary series."""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from ..._errors import InputError
from ..._types import Array
from ._dicom_elements import Elements
from ._dicom_file import DicomFile
from ._dicom_times import moment

_ORDINARY = {
    "FrameAcquisitionDuration": "ActualFrameDuration",
    "TemporalPositionIndex": "TemporalPositionIdentifier",
    "NominalCardiacTriggerDelayTime": "TriggerTime",
    "EffectiveEchoTime": "EchoTime",
    "InversionTimes": "InversionTime",
}


@dataclass(frozen=True, eq=False)
class _Layers:
    """The elements of one image: its own, else those of its functional groups, else the file's."""

    own: dict[str, Any]
    groups: dict[str, Any]  # by keyword, the data set that holds the element
    whole: Any

    def get(self, keyword: str) -> Any:
        return self.own[keyword] if keyword in self.own else self.groups.get(keyword, self.whole).get(keyword)


@dataclass(frozen=True, eq=False)
class _Image(DicomFile):
    stack: Any
    index: int

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        return int(self.number("Columns") or 0), int(self.number("Rows") or 0), 1

    def check_pixels(self) -> None:
        """Those of the whole file have been checked."""

    def pixels(self) -> Array:
        return self.stack()[:, :, self.index, None]


def single_images(file: DicomFile) -> list[DicomFile]:
    """Return the images of an enhanced file. Any other file is returned as it is."""
    frames = file.items("PerFrameFunctionalGroupsSequence")
    if not frames:
        return [file]
    file.check_pixels()
    if len(frames) != file.shape[2]:
        raise InputError(f"{file.source} describes {len(frames)} images, but holds {file.shape[2]}.")
    shared, stack = _holders(file.item("SharedFunctionalGroupsSequence")), cache(file.pixels)
    images: list[DicomFile] = []
    for index, frame in enumerate(frames):
        layers = _Layers({}, shared | _holders(frame), file.dataset)
        images.append(_Image(file.source, layers, file.patient, stack, index))
        _translate(images[-1], layers.own)
    return images


def _holders(groups: Elements) -> dict[str, Any]:
    holders = {}
    for name in groups.keywords():
        holders[name] = groups.dataset
        if name.endswith("Sequence") and name != "RealWorldValueMappingSequence":
            group = groups.item(name)
            holders |= dict.fromkeys(group.keywords(), group.dataset)
    return holders


def _translate(image: Elements, own: dict[str, Any]) -> None:
    """Put into ``own`` what the image says, under the keywords of an ordinary series."""
    own |= {new: image.values(old) for old, new in _ORDINARY.items() if image.values(old)}
    for old, new in (("FrameAcquisition", "Acquisition"), ("FrameReference", "Reference")):
        if found := re.match(r"(\d{8})(\d{2,6}(?:\.\d*)?)", image.word(f"{old}DateTime")):
            own[f"{new}Date"], own[f"{new}Time"] = found.groups()
    if "ReferenceTime" in own:
        since = moment(image, "ReferenceDate", "ReferenceTime") - moment(image, "SeriesDate", "SeriesTime")
        own["FrameReferenceTime"] = 1000 * since if abs(since) < 1e7 else None
    if "GATED" in image.words("ImageType") or (
        image.values("NominalCardiacTriggerDelayTime") and "DYNAMIC" not in image.words("ImageType")
    ):
        own["SeriesType"] = "GATED"
    if image.word("DecayCorrected") == "NO":
        own["DecayCorrection"] = "NONE"
