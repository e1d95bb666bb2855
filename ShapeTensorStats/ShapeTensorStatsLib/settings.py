"""A module's settings, a frozen dataclass, kept in its ``vtkMRMLScriptedModuleNode``.

A field is a `Node`, `Nodes`, a ``Path | None``, or what JSON holds: bool, int, float, str, a ``Literal``,
a tuple of those, or None. Nodes are kept as references, so they follow a scene that is saved and reopened.
"""

import json
from collections.abc import Callable, Collection, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar, get_args, get_type_hints

import slicer
from slicer.i18n import tr as _

from shape_tensor_stats import InputError
from shape_tensor_stats.studies import REQUIRED, choices, is_optional

Node: TypeAlias = Annotated[Any, "an MRML node, or None"]
Nodes: TypeAlias = Annotated[tuple[Any, ...], "MRML nodes"]

S = TypeVar("S")

FORMAT_VERSION = 2
_VERSION_KEY = "FormatVersion"


field_types: Callable[[type], dict[str, Any]] = cache(partial(get_type_hints, include_extras=True))


def check_version(store: Any) -> None:
    if int(store.GetParameter(_VERSION_KEY) or 0) > FORMAT_VERSION:
        raise InputError(_("This scene was saved by a newer ShapeTensorStats. Update the extension."))


def read_settings(kind: type[S], store: Any, prefix: str = "", absent: Mapping[str, Any] | None = None) -> S:
    """Return the stored settings. One that is not stored has its value in ``absent``, or else its default."""
    check_version(store)
    values = {name: value for name, value in (absent or {}).items() if value is not REQUIRED}
    for name, field_type in field_types(kind).items():
        key = prefix + name
        if field_type is Node:
            values[name] = store.GetNodeReference(key)
        elif field_type is Nodes:
            values[name] = _references(store, key)
        elif text := store.GetParameter(key):
            values[name] = _decode(json.loads(text), field_type)
    return kind(**values)


def write_settings(settings: Any, store: Any, prefix: str = "", names: Collection[str] | None = None) -> None:
    """Store the settings called ``names``, or all. Nothing is stored if one of them cannot be."""
    check_version(store)
    types = {n: t for n, t in field_types(type(settings)).items() if names is None or n in names}
    encoded = {name: _encode(getattr(settings, name), types[name], name) for name in types}
    with slicer.util.NodeModify(store):
        store.SetParameter(_VERSION_KEY, str(FORMAT_VERSION))
        for name, value in encoded.items():
            if isinstance(value, str):
                store.SetParameter(prefix + name, value)
            elif value != _references(store, prefix + name):
                store.RemoveNodeReferenceIDs(prefix + name)
                for node in value:
                    store.AddNodeReferenceID(prefix + name, node.GetID())


def nodes_in(settings: Any, names: Collection[str]) -> list[Any]:
    types = field_types(type(settings))
    found = [getattr(settings, name) for name in names if types[name] is Node]
    found += [node for name in names if types[name] is Nodes for node in getattr(settings, name)]
    return [node for node in found if node is not None]


def described(settings: Any, names: Collection[str]) -> dict[str, Any]:
    """Return settings as a report lists them: nodes by their names."""

    def plain(value: Any) -> Any:
        if isinstance(value, tuple):
            return [plain(item) for item in value]
        return value.GetName() if isinstance(value, slicer.vtkMRMLNode) else value

    return {name: plain(getattr(settings, name)) for name in names}


def _references(store: Any, role: str) -> tuple[Any, ...]:
    nodes = (store.GetNthNodeReference(role, n) for n in range(store.GetNumberOfNodeReferences(role)))
    return tuple(node for node in nodes if node is not None)


def _encode(value: Any, field_type: Any, name: str) -> str | tuple[Any, ...]:
    if field_type is Node or field_type is Nodes:
        nodes = tuple(value) if field_type is Nodes else () if value is None else (value,)
        if not all(isinstance(node, slicer.vtkMRMLNode) and node.GetScene() for node in nodes):
            raise InputError(_("{name} takes nodes that are in the scene.").format(name=name))
        return nodes
    if choices(field_type) and value not in choices(field_type):
        raise InputError(
            _("{name} must be one of {choices}; got {value}.").format(
                name=name, choices=", ".join(map(str, choices(field_type))), value=repr(value)
            )
        )
    return json.dumps(value, default=lambda item: str(item) if isinstance(item, Path) else item.tolist())


def _decode(value: Any, field_type: Any) -> Any:
    if isinstance(value, list):
        return tuple(value)
    if value == "" and is_optional(field_type):  # as format 1 stored a text that was not given
        return None
    return Path(value) if value is not None and Path in get_args(field_type) else value
