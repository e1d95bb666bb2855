"""Sequences with their browsers, and image sequences from a sequence or a MultiVolume."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import slicer
from slicer.i18n import tr as _

from shape_tensor_stats import InputError
from shape_tensor_stats._types import Array, FloatArray
from shape_tensor_stats._volume import Volume

from ..outputs import Outputs
from .points import POINT_LIST
from .provenance import record_node
from .volumes import SCALAR_VOLUME, read_volume, to_world, world_affine, write_volume

if TYPE_CHECKING:
    from shape_tensor_stats.io import ImageSequence


def read_sequence(node: Any) -> "ImageSequence":
    """Return a sequence of scalar volumes, or a MultiVolume, in world space."""
    from shape_tensor_stats import io

    name = node.GetName()
    if node.IsA("vtkMRMLSequenceNode"):
        frames = [node.GetNthDataNode(n) for n in range(node.GetNumberOfDataNodes())]
        data, affine = _stacked(frames, name)
        affine = _placement(node) @ affine
        record_node(node, data, affine)
        attributes = [_attributes(frame) for frame in frames]
        index = [node.GetNthIndexValue(n) for n in range(len(frames))]
        fields = io.from_sequence(
            attributes, _attributes(node), index, node.GetIndexName(), node.GetIndexUnit(), name
        )
    else:
        volume = read_volume(node)
        data, affine = volume.data.reshape(*volume.data.shape[:3], -1), volume.affine
        fields = io.from_multivolume(_attributes(node), name)
    io.check_frame_count(name, data.shape[3], data.shape[2])
    return io.checked_sequence(name, data, affine, fields)


def write_sequence(outputs: Outputs, role: str, name: str, sequence: "ImageSequence") -> Any:
    """Write an image sequence as `write_browsable` does."""
    from shape_tensor_stats.io import frame_attributes, index_of

    def frame(n: int) -> Any:
        node = slicer.vtkMRMLScalarVolumeNode()
        write_volume(node, Volume(sequence.data[..., n], sequence.affine))
        for key, value in frame_attributes(sequence, n).items():
            node.SetAttribute(key, value)
        return node

    values, index_name, unit = index_of(sequence)
    items = ((repr(float(value)), frame(n)) for n, value in enumerate(values))
    return write_browsable(outputs, role, name, items, SCALAR_VOLUME, index_name, unit)


def write_browsable(
    outputs: Outputs,
    role: str,
    name: str,
    items: Iterable[tuple[str, Any]],
    item_class: str,
    index_name: str,
    index_unit: str = "",
) -> Any:
    """Write a sequence of nodes by index value, with ``<role>_browser`` and the shown ``<role>_item``."""
    sequence = outputs.node(role, "vtkMRMLSequenceNode", name)
    with slicer.util.NodeModify(sequence):
        sequence.RemoveAllDataNodes()
        sequence.SetIndexName(index_name)
        sequence.SetIndexUnit(index_unit)
        for value, node in items:
            sequence.SetDataNodeAtValue(node, value)
        if item_class == POINT_LIST:  # each list looks for its unit there when it is saved, and else warns
            sequence.GetSequenceScene().AddNode(slicer.vtkMRMLSelectionNode())
    item = outputs.node(f"{role}_item", item_class, _("{name} (shown)").format(name=name))
    browser = outputs.node(f"{role}_browser", "vtkMRMLSequenceBrowserNode", name)
    if browser.GetProxyNode(sequence) is not item:
        with slicer.util.NodeModify(browser):
            browser.SetAndObserveMasterSequenceNodeID(sequence.GetID())
            browser.AddProxyNode(item, sequence, False)
    browser.SetSelectedItemNumber(0)
    slicer.modules.sequences.logic().UpdateProxyNodesFromSequences(browser)
    item.CreateDefaultDisplayNodes()
    slicer.modules.sequences.showSequenceBrowser(browser)
    return sequence


def stop_playing() -> None:
    """Pause all sequences: one that plays leaves a background thread a twentieth of its time."""
    for browser in slicer.util.getNodesByClass("vtkMRMLSequenceBrowserNode"):
        browser.SetPlaybackActive(False)


def _stacked(frames: list[Any], name: str) -> tuple[Array, FloatArray]:
    from shape_tensor_stats._grid import reindex

    if not frames or any(frame.GetClassName() != SCALAR_VOLUME for frame in frames):
        raise InputError(_("{name} is not a sequence of scalar volumes. Choose another.").format(name=name))
    affines = [world_affine(frame) for frame in frames]
    arrays = [slicer.util.arrayFromVolume(frame).swapaxes(0, 2) for frame in frames]
    stack = []
    for number, (array, affine) in enumerate(zip(arrays, affines, strict=True), start=1):
        same = reindex(Volume(array, affine), arrays[0].shape, affines[0])
        if same is None:
            text = _("Frame {number} of {name} is not on the grid of the first. Resample the sequence.")
            raise InputError(text.format(number=number, name=name))
        stack.append(same)
    return np.stack(stack, axis=-1), affines[0]


def _placement(sequence: Any) -> FloatArray:
    """Return the parent transforms of the volume that shows the sequence: its frames have none."""
    logic = slicer.modules.sequences.logic()
    browser = logic.GetFirstBrowserNodeForSequenceNode(sequence)
    shown = None if browser is None else browser.GetProxyNode(sequence)
    if shown is None:
        return np.eye(4)
    parent = shown.GetParentTransformNode()
    while parent is not None:
        if logic.GetFirstBrowserNodeForProxyNode(parent) is not None:
            text = _("{name} is under a transform that changes with the frame. Resample the sequence first.")
            raise InputError(text.format(name=shown.GetName()))
        parent = parent.GetParentTransformNode()
    return to_world(shown)


def _attributes(node: Any) -> dict[str, str]:
    return {key: node.GetAttribute(key) for key in node.GetAttributeNames()}
