"""Chooses what the user has just loaded as the input, and takes the sample's nodes out of the way."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from .binding import offered_nodes
from .outputs import natural_order, our_nodes
from .settings import Node, Nodes, field_types, nodes_in

_EARLIER = ("pre", "preop", "before", "baseline", "bl", "first", "initial", "start")


class Preselection:
    """Watches a form's main inputs: settings' names, or a pair of names that stands for two occasions.

    A choice made by hand stays until it has been analysed; several nodes ticked by hand stay for good.
    """

    def __init__(self, ui: Any, form: Any, main_inputs: Sequence[str | tuple[str, str]]) -> None:
        self._ui, self._form = ui, form
        self._groups = [(each,) if isinstance(each, str) else each for each in main_inputs]
        self.forget()

    def forget(self) -> None:
        """Start afresh, as in another scene."""
        self._values: dict[tuple[str, ...], list[Any]] = {}
        self._seen: dict[tuple[str, ...], set[Any]] = {}
        self._gathered: dict[tuple[str, ...], list[Any]] = {}
        self._by_hand: set[tuple[str, ...]] = set()

    def analysed(self) -> None:
        self._gathered.clear()
        self._by_hand.clear()

    def changes(self, settings: Any, inputs: Collection[str]) -> dict[str, Any]:
        """Return what to change in the settings, which the form shows. ``inputs`` are the chosen task's."""
        sample, ours = our_nodes("sample"), our_nodes()
        changes: dict[str, Any] = {}
        in_use = any(getattr(settings, name) for names in self._groups for name in names)
        for names in self._groups:
            widget, values = getattr(self._ui, names[0]), [getattr(settings, name) for name in names]
            loaded = [node for node in offered_nodes(widget) if node not in ours and _holds_data(node)]
            if names not in self._values:
                self._values[names], self._seen[names] = values, set(loaded if in_use else ())
            if values != self._values[names]:
                self._gathered.pop(names, None)
                self._by_hand.add(names)
            elif widget.isVisibleTo(self._form):
                new = [node for node in loaded if node not in self._seen[names]]
                free = all(node in sample for value in values for node in _nodes(value))
                taken = nodes_in(settings, [name for name in inputs if name not in names])
                values = self._choose(names, settings, new, free, taken) or values
                changes |= dict(zip(names, values, strict=True))
            else:
                continue
            own = [
                value
                for value, before in zip(values, self._values[names], strict=True)
                if value and value != before and ours.isdisjoint(_nodes(value))
            ]
            if own:
                changes = _without(sample, settings, changes)
            self._values[names], self._seen[names] = values, set(loaded)
        changes = {name: value for name, value in changes.items() if value != getattr(settings, name)}
        for names in self._groups:
            self._values[names] = [changes.get(name, getattr(settings, name)) for name in names]
        return changes

    def _choose(
        self, names: tuple[str, ...], settings: Any, new: list[Any], free: bool, taken: list[Any]
    ) -> list[Any] | None:
        if field_types(type(settings))[names[0]] is Node:
            return [new[-1]] if new and (free or names not in self._by_hand) else None
        if not (names in self._gathered or (new and free)):
            return None
        # Files arrive one by one, and the user may give one of them another part, such as the template's.
        gathered = self._gathered[names] = [
            node for node in self._gathered.get(names, []) + new if node.GetScene()
        ]
        nodes = tuple(node for node in gathered if node not in taken)
        return [nodes] if len(names) == 1 else two_occasions(nodes)


def two_occasions(nodes: Sequence[Any]) -> list[tuple[Any, ...]] | None:
    """Split nodes by the one word or number of their names that tells each subject's two occasions apart."""
    words = {node: re.findall(r"\d+|[^\W\d_]+", node.GetName().casefold()) for node in nodes}
    splits = set()
    longest = max(map(len, words.values()), default=0)
    for place in range(-longest, longest):
        sides: dict[str, dict[tuple[str, ...], Any]] = {}
        for node, parts in words.items():
            rest = list(parts)
            word = rest.pop(place) if -len(rest) <= place < len(rest) else ""
            sides.setdefault(word, {})[tuple(rest)] = node
        if len(sides) == 2 and sum(map(len, sides.values())) == len(nodes):
            order = sorted(sides, key=lambda word: (word not in _EARLIER, natural_order(word)))
            first, second = (sides[word] for word in order)
            ordered = order[0] in _EARLIER or all(map(str.isdigit, order))
            if ordered and 2 * len(first.keys() & second.keys()) > max(len(first), len(second), 4):
                splits.add((tuple(first.values()), tuple(second.values())))
    return list(splits.pop()) if len(splits) == 1 else None


def _nodes(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else () if isinstance(value, Path | None) else (value,)


def _holds_data(node: Any) -> bool:
    if node.IsA("vtkMRMLSequenceNode"):
        return node.GetDataNodeClassName() == "vtkMRMLScalarVolumeNode"
    return not node.IsA("vtkMRMLMarkupsNode") or node.GetNumberOfControlPoints() > 0


def _without(sample: set[Any], settings: Any, changes: dict[str, Any]) -> dict[str, Any]:
    """Add the changes that keep the sample's masks and templates from being applied to other data."""
    cleared: dict[str, Any] = {}
    for name, kind in field_types(type(settings)).items():
        value = changes.get(name, getattr(settings, name))
        if kind is Nodes:
            cleared[name] = tuple(node for node in value if node not in sample)
        elif kind is Node and value in sample:
            cleared[name] = None
    return changes | cleared
