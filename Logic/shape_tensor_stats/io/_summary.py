"""``summary.json``: the results of a run and all that is needed to repeat it."""

import json
import math
import platform
import sys
from collections.abc import Mapping, Sequence
from enum import Enum
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from .._errors import InputError
from .._record import Record, record_input
from .._types import PathLike
from .._version import __version__

SUMMARY = "summary.json"
FORMAT_VERSION = 1
_LIBRARIES = ("numpy", "scipy", "sklearn", "SimpleITK", "nibabel", "pydicom", "matplotlib")


def build_summary(
    analysis: str, results: Mapping[str, Any], findings: Sequence[str], caveats: Sequence[str], record: Record
) -> dict[str, Any]:
    """Return the content of ``summary.json``. Paths are cut to file names, since folders may name people."""
    used = {
        name: getattr(sys.modules[name], "__version__", None) for name in _LIBRARIES if name in sys.modules
    }
    return _plain(
        {
            "format_version": FORMAT_VERSION,
            "analysis": analysis,
            "synthetic": record.synthetic,
            "findings": findings,
            "caveats": caveats,
            "warnings": record.warnings,
            "results": results,
            "settings": record.settings,
            "seed": record.settings.get("seed"),
            "command": record.command,
            "inputs": [{"name": Path(path).name, "sha256": digest} for path, digest in record.inputs.items()],
            "versions": {"shape-tensor-stats": __version__, "python": platform.python_version(), **used},
        }
    )


def write_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / SUMMARY).write_text(text + "\n", encoding="utf-8", errors="replace")


def read_summary(source: PathLike) -> dict[str, Any]:
    """Read a ``summary.json``, given the file or its folder. Undefined numbers come back as None."""
    path = Path(source) / SUMMARY if Path(source).is_dir() else Path(source)
    try:
        summary = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}). Run the analysis again.") from None
    if not (
        isinstance(summary, dict)
        and isinstance(summary.get("format_version"), int)
        and isinstance(summary.get("results"), dict)
        and "analysis" in summary
    ):
        raise InputError(f"{path} is not a summary written by ShapeTensorStats.")
    if summary["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer ShapeTensorStats. Upgrade to read it.")
    record_input(path)
    return summary


def _plain(value: Any) -> Any:
    """Return ``value`` in JSON's own types, with None for a number that is not finite."""
    match value:
        case np.ndarray() | np.generic():
            return _plain(value.tolist())
        case Enum():
            return _plain(value.value)
        case PurePath():
            return value.name or str(value)
        case float():
            return value if math.isfinite(value) else None
        case Mapping():
            return {str(key): _plain(item) for key, item in value.items()}
        case list() | tuple():
            return [_plain(item) for item in value]
    return value
