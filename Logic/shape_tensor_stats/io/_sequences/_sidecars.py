"""The JSON sidecars that apply to an image, by BIDS's inheritance principle."""

import json
import os
import re
from pathlib import Path
from typing import Any

from ..._errors import InputError
from ..._record import record_input
from .._limits import MOST_HEADER_BYTES
from .._text import read_text


def own_sidecar(image: Path) -> Path:
    return image.with_name(re.sub(r"(?i)(\.nii|\.hdr)?(\.gz)?$", "", image.name) + ".json")


def read_sidecars(image: Path) -> dict[str, tuple[Any, Path]]:
    """Return each value and its file, by key in lower case. A nearer file overrides a farther one."""
    own = own_sidecar(image)
    paths = [*_inherited(own), *([own] if own.is_file() else [])]
    return {key: (value, path) for path in paths for key, value in _read(path).items()}


def _inherited(own: Path) -> list[Path]:
    """Return the files that have the image's suffix and only entities of its name, from the root down."""
    *entities, suffix = own.stem.split("_")
    if not (entities and entities[0].startswith("sub-")):
        return []
    folders = list(Path(os.path.abspath(own)).parents)  # noqa: PTH100 (DataLad's files are links to elsewhere)
    roots = [n for n, folder in enumerate(folders[:4]) if (folder / "dataset_description.json").is_file()]
    roots += [n + 1 for n, folder in enumerate(folders[:3]) if folder.name == entities[0]]
    found = []
    for folder in reversed(folders[: min(roots, default=0) + 1]):
        for path in sorted(folder.glob("*.json"), key=lambda path: (path.name.count("_"), path.name)):
            *theirs, last = path.stem.split("_")
            is_own = folder == folders[0] and path.name == own.name
            if last == suffix and set(theirs) <= set(entities) and not is_own:
                found.append(path)
    return found


def _read(path: Path) -> dict[str, Any]:
    text = read_text(path, most_bytes=MOST_HEADER_BYTES)
    record_input(path)
    try:
        keys = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The sidecar {path} is not valid JSON ({error}). Correct or remove it.") from None
    if not isinstance(keys, dict):
        raise InputError(f"The sidecar {path} must hold one JSON object. Correct or remove it.")
    return {key.strip().lower(): value for key, value in keys.items() if value is not None}
