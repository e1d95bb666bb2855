"""The nodes that hold results: reused by the next run, and changed wholly or not at all."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

import slicer

from .nodes.provenance import mark_synthetic


class Outputs(Mapping[str, Any]):
    """A named group of nodes, by role. They are references of the parameter node, so a scene keeps them.

    ``folder`` is where the Data module lists them.
    """

    def __init__(self, store: Any, group: str, folder: str) -> None:
        self._store, self._prefix, self._folder = store, f"output.{group}.", folder
        self._wanted: set[str] = set()

    def __getitem__(self, role: str) -> Any:
        node = self._store.GetNodeReference(self._prefix + role)
        if node is None:
            raise KeyError(role)
        return node

    def __iter__(self) -> Iterator[str]:
        store = self._store
        keys = map(store.GetNthNodeReferenceRole, range(store.GetNumberOfNodeReferenceRoles()))
        ours = [key for key in keys if key.startswith(self._prefix) and store.GetNodeReference(key)]
        return (key.removeprefix(self._prefix) for key in ours)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def node(self, role: str, class_name: str, name: str) -> Any:
        """Return the node of a role, made if need be. ``role`` is a lower-case word, such as ``factor_2``."""
        self._wanted.add(role)
        node = self.get(role)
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
        backups = [(node, _copy(node)) for node in self.values()]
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
            with slicer.util.RenderBlocker():
                yield
        except BaseException:
            for node in list(scene.GetNodes()):
                if node not in before and node.GetScene() and not node.IsSingleton():
                    scene.RemoveNode(node)
            raise
        for role in set(self) - self._wanted:
            _remove(self[role])
        self._into_folder([node for node in self.values() if node not in before])

    def _into_folder(self, nodes: list[Any]) -> None:
        tree = slicer.mrmlScene.GetSubjectHierarchyNode()
        folder = tree.GetItemChildWithName(tree.GetSceneItemID(), self._folder)
        for node in nodes:
            if not node.GetHideFromEditors():
                folder = folder or tree.CreateFolderItem(tree.GetSceneItemID(), self._folder)
                tree.CreateItem(folder, node)  # moves the item, if the node has one


def _remove(node: Any) -> None:
    """Remove a node with the display and storage nodes that serve it."""
    servants = [
        node.GetNthNodeReference(role, n)
        for role in ("display", "storage")
        for n in range(node.GetNumberOfNodeReferences(role))
    ]
    for each in (node, *servants):
        if each is not None and each.GetScene():
            slicer.mrmlScene.RemoveNode(each)


def _copy(node: Any) -> Any:
    copy = node.NewInstance()
    copy.Copy(node)
    return copy
