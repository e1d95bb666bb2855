"""A result as bytes and back, without pickle: a zip archive of ``result.json`` and NumPy's ``.npy`` files.

An object is stored as its package, the name of its class and its attributes. So a class may move within its
package, and gain an attribute that has a default. Any other change needs a new version and a migration.
"""

import json
import pkgutil
import sys
import zipfile
from enum import Enum
from functools import cache
from importlib import import_module
from io import BytesIO
from pathlib import Path, PurePath
from typing import Any

from .._errors import InputError
from ._study import Result

FORMAT_VERSION = 1
_ROOT = __name__.partition(".")[0]
_TREE = "result.json"
_MOST_SEPARATE_ARRAYS = 100  # each file of the archive costs about 0.1 ms
_CONTAINERS = {kind.__name__: kind for kind in (tuple, set, frozenset)}


def store_result(result: Result[Any]) -> bytes:
    """Return a result in the form that `load_result` reads."""
    buffer = BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        tree = _Writer(archive).encode(result)
        archive.writestr(_TREE, json.dumps({"format_version": FORMAT_VERSION, "result": tree}))
    return buffer.getvalue()


def load_result(data: bytes) -> Result[Any]:
    """Return the result that `store_result` stored. Only our own classes are made, and no code is run."""
    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            content = json.loads(archive.read(_TREE))
            if content["format_version"] > FORMAT_VERSION:
                raise InputError("This result was stored by a newer ShapeTensorStats. Upgrade to open it.")
            return _Reader(archive).decode(content["result"])
    except InputError:
        raise
    except (zipfile.BadZipFile, LookupError, ValueError, TypeError) as error:
        raise InputError(f"The stored result is damaged ({error}). Run the analysis again.") from None


class _Writer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._arrays: dict[int, tuple[str, Any]] = {}  # holding an array keeps its id from being reused

    def encode(self, value: Any) -> Any:
        import numpy as np

        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if kind is list and _are_rows_of_one(value):
            sizes = np.array([len(item) for item in value])
            return {"parts": self._write_array(np.concatenate(value)), "sizes": self._write_array(sizes)}
        if kind is list:
            return [self.encode(item) for item in value]
        if kind in _CONTAINERS.values():
            return {kind.__name__: [self.encode(item) for item in value]}
        if kind.__module__.startswith(f"{_ROOT}."):
            return self._encode_ours(value)
        match value:
            case np.ndarray():
                return {"array": self._write_array(value)}
            case bytes():
                return {"bytes": self._write_array(np.frombuffer(value, np.uint8))}
            case np.generic():
                return {"scalar": value.item(), "dtype": value.dtype.str}
            case dict():
                return {"dict": [self.encode(list(item)) for item in value.items()]}
            case PurePath():
                return {"path": value.as_posix()}
            case slice():
                return {"slice": self.encode([value.start, value.stop, value.step])}
        raise TypeError(f"A result cannot hold a {kind.__module__}.{kind.__qualname__}: it cannot be stored.")

    def _encode_ours(self, value: Any) -> dict[str, Any]:
        name = f"{_package_of(type(value).__module__)}.{type(value).__name__}"
        if _class_called(name) is not type(value):
            raise TypeError(f"Two classes are called {name}, so neither can be stored. Rename one.")
        if isinstance(value, Enum):
            return {"class": name, "value": value.value}
        attributes = value._asdict() if isinstance(value, tuple) else vars(value)  # type: ignore[attr-defined]
        return {"class": name, "attributes": {key: self.encode(item) for key, item in attributes.items()}}

    def _write_array(self, array: Any) -> str:
        import numpy as np

        if id(array) not in self._arrays:
            name = f"{len(self._arrays)}.npy"
            self._arrays[id(array)] = name, array
            with self._archive.open(name, "w", force_zip64=True) as file:
                np.save(file, array, allow_pickle=False)
        return self._arrays[id(array)][0]


class _Reader:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._arrays: dict[str, Any] = {}

    def decode(self, node: Any) -> Any:
        import numpy as np

        match node:
            case list():
                return [self.decode(item) for item in node]
            case {"array": name}:
                if name not in self._arrays:
                    with self._archive.open(name) as file:
                        self._arrays[name] = np.lib.format.read_array(file, allow_pickle=False)
                return self._arrays[name]
            case {"parts": name, "sizes": sizes}:
                return np.split(self.decode({"array": name}), np.cumsum(self.decode({"array": sizes}))[:-1])
            case {"bytes": name}:
                return self.decode({"array": name}).tobytes()
            case {"scalar": value, "dtype": dtype}:
                return np.dtype(dtype).type(value)
            case {"dict": items}:
                return dict(self.decode(items))
            case {"path": text}:
                return Path(text)
            case {"slice": parts}:
                return slice(*self.decode(parts))
            case {"class": name, "value": value} if issubclass(kind := _class_called(name), Enum):
                return kind(value)
            case {"class": name, "attributes": attributes}:
                return _made(
                    _class_called(name), {key: self.decode(item) for key, item in attributes.items()}
                )
            case dict():
                ((container, items),) = node.items()
                return _CONTAINERS[container](self.decode(items))
        return node


def _are_rows_of_one(items: list[Any]) -> bool:
    """Whether these are many arrays that differ only in length, as streamlines do."""
    import numpy as np

    return (
        len(items) > _MOST_SEPARATE_ARRAYS
        and all(type(item) is np.ndarray and item.ndim for item in items)
        and len({(item.dtype, item.shape[1:]) for item in items}) == 1
    )


def _made(kind: Any, attributes: dict[str, Any]) -> Any:
    if issubclass(kind, tuple):
        return kind(**attributes)
    made = object.__new__(kind)
    vars(made).update(attributes)
    return made


def _package_of(module: str) -> str:
    """Return the subpackage that holds one of our modules, or "common" for a file at the top."""
    part = module.split(".")[1]
    return "common" if part.startswith("_") else part


@cache
def _class_called(name: str) -> type:
    package_name, _, class_name = name.partition(".")
    if package_name not in ("common", "famis", "io", "report", "samples", "shapes", "studies", "tensors"):
        raise KeyError(name)
    package = import_module(_ROOT if package_name == "common" else f"{_ROOT}.{package_name}")

    def loaded() -> type | None:
        for module_name, module in list(sys.modules.items()):
            if module_name.startswith(f"{_ROOT}.") and _package_of(module_name) == package_name:
                found = vars(module).get(class_name)
                if isinstance(found, type) and found.__module__ == module_name:
                    return found
        return None

    # Only as many further modules are imported as it takes, since some need libraries that may be absent.
    walk = pkgutil.iter_modules if package_name == "common" else pkgutil.walk_packages
    modules = walk(package.__path__, f"{package.__name__}.")
    while (found := loaded()) is None:
        if (module := next(modules, None)) is None:
            raise KeyError(name)
        if _package_of(module.name) == package_name:
            import_module(module.name)
    return found
