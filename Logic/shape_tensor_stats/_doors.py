"""Doors that import each name on first use, so that a command loads only the methods that it runs."""

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazy_door(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return ``__getattr__`` and ``__dir__`` for the imports in a package's ``if TYPE_CHECKING`` block."""
    door = sys.modules[package]
    source = door.__spec__.loader.get_source(package)  # type: ignore[union-attr]
    origins = {
        alias.asname or alias.name: ("." * line.level + (line.module or ""), alias.name)
        for block in ast.parse(source).body
        if isinstance(block, ast.If)
        for line in block.body
        if isinstance(line, ast.ImportFrom)
        for alias in line.names
    }

    def find(name: str) -> Any:
        if name not in origins:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module, original = origins[name]
        vars(door)[name] = value = getattr(import_module(module, package), original)
        return value

    return find, lambda: sorted({*vars(door), *origins})
