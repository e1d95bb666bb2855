"""The nodes that hold results: reused by the next run, and changed wholly or not at all."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

import slicer
from slicer.i18n import tr as _

from shape_tensor_stats import InputError

from . import MODULE_NAMES
from .nodes.provenance import mark_synthetic
from .nodes.style import drawable

_OUTPUT = "output."


class DeletedOutputError(InputError, KeyError):
    def __str__(self) -> str:
        return _("A part of the result was deleted from the scene. Press Apply to make it anew.")


class Outputs(Mapping[str, Any]):
    """A named group of nodes, by role. They are references of the parameter node, so a scene keeps them.

    ``folder`` is where the Data module lists them.
    """

    def __init__(self, store: Any, group: str, folder: str) -> None:
        self._store, self._prefix, self._folder = store, f"{_OUTPUT}{group}.", folder
        self._wanted: set[str] = set()

    def __getitem__(self, role: str) -> Any:
        node = self._store.GetNodeReference(self._prefix + role)
        if node is None:
            raise DeletedOutputError(role)
        return node

    def __iter__(self) -> Iterator[str]:
        return (key.removeprefix(self._prefix) for key in _references(self._store, self._prefix))

    def __len__(self) -> int:
        return len(_references(self._store, self._prefix))

    def node(self, role: str, class_name: str, name: str) -> Any:
        """Return the node of a role, made if need be. ``role`` is a lower-case word, such as ``factor_2``."""
        self._wanted.add(role)
        node, name = self.get(role), drawable(name)
        if node is None or node.GetClassName() != class_name:
            if node is not None:
                _remove(node)
            node = slicer.mrmlScene.AddNewNodeByClass(class_name, name)
            self._store.SetNodeReferenceID(self._prefix + role, node.GetID())
        node.SetName(name)
        if node.IsA("vtkMRMLTransformableNode") and node.GetParentTransformNode() is not None:
            node.SetAndObserveTransformNodeID(None)  # results are in world coordinates
        return node

    def written(self, role: str) -> Any:
        """Return the node of a role, or None if there is none or the present writing will remove it."""
        return self.get(role) if role in self._wanted else None

    def discard(self, role: str) -> None:
        """Have a role's node removed once the present writing has succeeded."""
        self._wanted.discard(role)

    @contextmanager
    def replacing(self, *, synthetic: bool) -> Iterator[Self]:
        """Rewrite the group. Success removes the nodes not asked for; failure brings all back as they were.

        ``synthetic`` says whether the nodes stem from generated data, which a report on them must say.
        """
        backups = [
            (each, _copy(each)) for node in self.values() for each in (node, *_servants(node, "display"))
        ]
        try:
            with self._writing(wanted=set()):
                yield self
        except BaseException:
            for node, backup in backups:
                node.Copy(backup)
            raise
        for node in self.values():
            mark_synthetic(node, synthetic)

    @contextmanager
    def updating(self) -> Iterator[Self]:
        """Rewrite some of the group, as a slider does. With no backup, failure only removes new nodes."""
        with self._writing(wanted=set(self)):
            yield self

    @contextmanager
    def _writing(self, wanted: set[str]) -> Iterator[None]:
        scene, self._wanted = slicer.mrmlScene, wanted
        before = set(scene.GetNodes())
        try:
            with slicer.util.RenderBlocker(), _keeping_the_active_list():
                yield
        except BaseException:
            for node in list(scene.GetNodes()):
                if node not in before and node.GetScene() and not node.IsSingleton():
                    scene.RemoveNode(node)
            raise
        for role in set(self) - self._wanted:
            _remove(self[role])
        if new := set(self.values()) - before:
            self._into_folder([node for node in scene.GetNodes() if node in new])  # in the order of making

    def _into_folder(self, nodes: list[Any]) -> None:
        tree = slicer.mrmlScene.GetSubjectHierarchyNode()
        folder = tree.GetItemChildWithName(tree.GetSceneItemID(), self._folder)
        for node in nodes:
            if not node.GetHideFromEditors():
                folder = folder or tree.CreateFolderItem(tree.GetSceneItemID(), self._folder)
                tree.CreateItem(folder, node)  # moves the item, if the node has one


def our_references(prefix: str = "") -> list[dict[str, Any]]:
    """Return each module's nodes by ``<group>.<role>``, for the groups whose names begin with ``prefix``."""
    stores = (slicer.mrmlScene.GetSingletonNode(name, "vtkMRMLScriptedModuleNode") for name in MODULE_NAMES)
    return [_references(store, _OUTPUT + prefix) for store in stores if store is not None]


def our_nodes(group: str = "") -> set[Any]:
    """Return the nodes that any module has made: those of one group, or all."""
    return {node for nodes in our_references(group and f"{group}.") for node in nodes.values()}


def natural_order(text: str) -> list[Any]:
    """Return a key that sorts ``a2`` before ``a10``."""
    return [int(part) if n % 2 else part for n, part in enumerate(re.split(r"(\d+)", text))]


def _references(store: Any, prefix: str) -> dict[str, Any]:
    keys = map(store.GetNthNodeReferenceRole, range(store.GetNumberOfNodeReferenceRoles()))
    ours = sorted((key for key in keys if key.startswith(prefix)), key=natural_order)
    return {key: node for key in ours if (node := store.GetNodeReference(key)) is not None}


@contextmanager
def _keeping_the_active_list() -> Iterator[None]:
    """Slicer makes each new point list the one that the user's next click adds to."""
    selection = slicer.app.applicationLogic().GetSelectionNode()
    kind, active = selection.GetActivePlaceNodeClassName(), selection.GetActivePlaceNodeID()
    try:
        yield
    finally:
        if selection.GetActivePlaceNodeID() != active:
            if kind:
                selection.SetReferenceActivePlaceNodeClassName(kind)
            selection.SetReferenceActivePlaceNodeID(active)


def _servants(node: Any, role: str) -> list[Any]:
    found = (node.GetNthNodeReference(role, n) for n in range(node.GetNumberOfNodeReferences(role)))
    return [each for each in found if each is not None]


def _remove(node: Any) -> None:
    """Remove a node with the display and storage nodes that serve it."""
    for each in (node, *_servants(node, "display"), *_servants(node, "storage")):
        if each.GetScene():
            slicer.mrmlScene.RemoveNode(each)


def _copy(node: Any) -> Any:
    copy = node.NewInstance()
    copy.Copy(node)
    return copy
