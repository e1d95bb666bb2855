"""What the tensor analyses share: from their nodes to a study's images, and from settings to its options."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, TypeVar

from slicer.i18n import tr as _

from shape_tensor_stats import studies

from ..analysis import Analysis
from ..nodes.provenance import distinct_names
from ..nodes.segments import Segments
from ..nodes.tensors import read_tensors
from .files import convention_of, unchanged_files
from .settings import DERIVED, SAVING, Settings

R = TypeVar("R", bound=studies.Result)

ONE_IMAGE = ("image", "mask", "mask_segment")
SEVERAL_IMAGES = ("images", "mask", "mask_segment")


class TensorAnalysis(Analysis[Settings, R]):
    """An analysis of ``image`` or of ``images``, whichever is among its sources."""

    renamed: Mapping[str, str | None] = MappingProxyType(dict.fromkeys(DERIVED))

    def lacks(self, settings: Settings) -> str | None:
        if "images" in self.sources and not settings.images:
            return _("Tick one or more tensor volumes, load tensor files, or press Load sample.")
        if "image" in self.sources and settings.image is None:
            return _("Choose a tensor volume, load a tensor file, or press Load sample.")
        return None

    def objection(self, settings: Settings) -> str | None:
        """Leave the study's objections to Apply, since `derived` may read nodes and refuse them."""
        return self.lacks(settings)

    def derived(self, settings: Settings) -> dict[str, Any]:
        """Return the study's options that are not settings of the module."""
        return {}

    def volumes(self, settings: Settings) -> Sequence[Any]:
        return settings.images if "images" in self.sources else [settings.image]

    def read(self, settings: Settings) -> Any:
        return self.study.inputs_class(**self.images_and_mask(settings))

    def images_and_mask(self, settings: Settings) -> dict[str, Any]:
        """Return those inputs of the study. Volumes are passed as their files, if all still equal those."""
        nodes, mask = self.volumes(settings), Segments.of(settings.mask, settings.mask_segment)
        files = unchanged_files(nodes)
        if "images" in self.sources:
            names = distinct_names(node.GetName() for node in nodes)
            return {"images": files or dict(zip(names, map(read_tensors, nodes), strict=True)), "mask": mask}
        return dict(zip(("image", "other"), files or map(read_tensors, nodes), strict=False), mask=mask)

    def options(self, settings: Settings) -> Any:
        values = {each.name: getattr(settings, name) for name, each in self.declared.items()}
        values |= {"convention": convention_of(self.volumes(settings))} | self.derived(settings)
        return studies.filled(self.study.settings_class, values)

    def as_shown(self, result: Any, settings: Settings) -> Any:
        formats = dict(zip(SAVING, (settings.to, settings.to != "nrrd", settings.tract_format), strict=True))
        shown = {name: getattr(settings, name) for name in self.declared if name in self.views}
        return result.with_settings(**formats, **shown)
