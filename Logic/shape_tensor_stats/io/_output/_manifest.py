"""The hidden list of what we wrote into a folder. Only those files are ever replaced or removed."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from ..._parallel import map_blocks
from ..._record import checksum

MANIFEST = ".shape-tensor-stats.json"
_VERSION = 1


@dataclass(frozen=True)
class Manifest:
    """An analysis, and the checksums of its files by their paths within the folder."""

    analysis: str = ""
    files: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, folder: Path) -> Self:
        """List the files that are still there. Without a valid manifest, no file counts as ours."""
        try:
            stored = json.loads((folder / MANIFEST).read_bytes())
            files = {name: digest for name, digest in stored["files"].items() if is_inside(folder, name)}
            return cls(stored["analysis"], {n: files[n] for n in files if (folder / n).is_file()})
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return cls()

    @classmethod
    def of(cls, folder: Path, analysis: str) -> Self:
        """List all that a folder holds."""
        paths = (path for path in folder.rglob("*") if path.is_file() and path != folder / MANIFEST)
        names = sorted(path.relative_to(folder).as_posix() for path in paths)
        return cls(analysis, _checksums(folder, names))

    def write(self, folder: Path) -> None:
        stored = {"format_version": _VERSION, "analysis": self.analysis, "files": self.files}
        (folder / MANIFEST).write_text(json.dumps(stored, indent=1), encoding="utf-8")

    def unchanged(self, folder: Path) -> dict[str, str]:
        """Return those of the files that are as we wrote them."""
        return dict(sorted(_checksums(folder, list(self.files)).items() & self.files.items()))


def is_inside(folder: Path, name: str) -> bool:
    """Whether a stored name stays in its folder, by way of no link."""
    root = folder.resolve()
    return not Path(name).is_absolute() and (root / name).resolve() == root / name


def _checksums(folder: Path, names: list[str]) -> dict[str, str]:
    digests = map_blocks(lambda block: checksum(folder / names[block.start]), len(names), 1)
    return dict(zip(names, digests, strict=True))
