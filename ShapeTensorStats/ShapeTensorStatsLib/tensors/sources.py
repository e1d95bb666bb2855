"""What the tensor analyses share: their input images, and the package's wording of their results."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from slicer.i18n import tr as _

import shape_tensor_stats as sts

from ..analysis import Analysis
from ..nodes.provenance import distinct_names
from ..nodes.segments import Segments
from ..nodes.tensors import read_tensors
from .settings import Settings

if TYPE_CHECKING:
    from shape_tensor_stats.tensors import TensorImage

R = TypeVar("R")

ONE_IMAGE = ("image", "mask", "mask_segment", "repair")
SEVERAL_IMAGES = ("images", "mask", "mask_segment", "repair", "normalise")
METRIC = ("alpha", "metric")


class TensorAnalysis(Analysis[Settings, R]):
    """An analysis of ``image`` or of ``images``, whichever is among its inputs."""

    def lacks(self, settings: Settings) -> str | None:
        if "images" in self.inputs and not settings.images:
            return _("Tick one or more tensor volumes, load tensor files, or press Load sample.")
        if "image" in self.inputs and settings.image is None:
            return _("Choose a tensor volume, load a tensor file, or press Load sample.")
        return None

    def findings(self, result: R) -> Sequence[str]:
        from shape_tensor_stats.report import tensor_findings

        return tensor_findings(self.described(result))

    def caveats(self, result: R) -> Sequence[str]:
        from shape_tensor_stats.report import tensor_caveats

        return tensor_caveats(self.described(result))

    def described(self, result: R) -> Any:
        """Return the package's result object, about which the report speaks."""
        return result


def image_reader(node: Any, settings: Settings) -> Callable[[], "TensorImage"]:
    """Copy a node. Return a function, safe in any thread, that masks and repairs it as the settings say."""
    return _reader(read_tensors(node), Segments.of(settings.mask, settings.mask_segment), settings.repair)


def images_reader(settings: Settings) -> Callable[[], dict[str, "TensorImage"]]:
    """As `image_reader`, for all the ticked volumes, by name."""
    mask = Segments.of(settings.mask, settings.mask_segment)
    names = distinct_names(node.GetName() for node in settings.images)
    readers = [_reader(read_tensors(node), mask, settings.repair) for node in settings.images]
    return lambda: {name: read() for name, read in zip(names, readers, strict=True)}


def _reader(image: "TensorImage", mask: Segments | None, repair: bool) -> Callable[[], "TensorImage"]:
    def read() -> "TensorImage":
        masked = image if mask is None else replace(image, mask=mask.union(image.shape, image.affine))
        return sts.tensors.repair(masked) if repair else masked

    return read
