"""Finding the inputs of an earlier run, of which its summary keeps only names and checksums."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

from .._errors import InputError
from .._record import checksum

_MOST_NAMED = 10


class FoundFiles:
    """The files of ``listed``, each with a ``name`` and a ``sha256``, at any depth under ``folders``.

    Raises `InputError`, naming all that are missing or changed.
    """

    def __init__(self, listed: Sequence[Mapping[str, str]], folders: Sequence[Path]) -> None:
        by_name, digest = _by_name({each["name"] for each in listed}, folders), cache(checksum)
        # For each file, in the order in which the run read them, all its copies.
        self._copies = [[p for p in by_name[each["name"]] if digest(p) == each["sha256"]] for each in listed]
        self._taken: set[int] = set()
        self._paths: list[Path] = []
        lost = [each["name"] for each, copies in zip(listed, self._copies, strict=True) if not copies]
        if lost:
            problems = [
                f"{state}: {_some(names)}."
                for state, names in (
                    ("Missing", [name for name in lost if not by_name[name]]),
                    ("Changed since that run", [name for name in lost if by_name[name]]),
                )
                if names
            ]
            raise InputError(
                f"{' '.join(problems)} Looked in and under {', '.join(map(str, folders))}. Give the folder "
                "that holds the unchanged inputs with --inputs."
            )

    def take(self, name: str) -> Path:
        """Return the file, folder or pattern that a setting called ``name``.

        Where several have that name, they are handed out in the order in which the run read them.
        """
        holders: dict[Path, set[int]] = defaultdict(set)
        for number, copies in enumerate(self._copies):
            for path in copies:
                for place in (path, *path.parents):
                    if name and (place.name == name or fnmatch(place.name, name)):
                        holders[place.parent / name].add(number)
        holders = holders or self._renamed_folders()
        if not holders:
            raise InputError(f"The input {name} is not among the files that the summary lists.")

        def rank(path: Path) -> tuple[float, int, bool]:
            fresh = holders[path] - self._taken
            return min(fresh, default=float("inf")), -len(fresh), path in self._paths

        best = min(holders, key=rank)
        held = holders[best] - self._taken
        self._taken |= {min(held)} if held and best.is_file() else held
        self._paths.append(best)
        return best

    def _renamed_folders(self) -> dict[Path, set[int]]:
        """A folder under another name is known by the files in it."""
        holders: dict[Path, set[int]] = defaultdict(set)
        for number, copies in enumerate(self._copies):
            for path in () if number in self._taken else copies:
                holders[path.parent].add(number)
        return holders


def _by_name(names: set[str], folders: Sequence[Path]) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = defaultdict(list)
    for folder in folders:
        for parent, children, files in os.walk(folder.resolve()):
            children[:] = sorted(child for child in children if not child.startswith("."))
            for name in names.intersection(files):
                if (path := Path(parent, name)).is_file() and path not in found[name]:
                    found[name].append(path)
    return found


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
