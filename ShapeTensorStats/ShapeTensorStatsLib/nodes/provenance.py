"""What a report says about inputs that are nodes rather than files."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any
from urllib.parse import quote, unquote

import numpy as np
from numpy.typing import ArrayLike

from shape_tensor_stats._record import current_record, warn

_SYNTHETIC, _WARNINGS = "ShapeTensorStats.Synthetic", "ShapeTensorStats.Warnings"


def record_node(node: Any, *arrays: ArrayLike, part: str = "") -> None:
    """List a node, or a ``part`` of it, among the inputs of the run, with the SHA-256 of its values."""
    record = current_record()
    if record is not None:
        digest = hashlib.sha256()
        for array in arrays:
            digest.update(np.ascontiguousarray(array).tobytes())
        name = re.sub(r"[/\\]", "_", f"{node.GetName()} {part}".strip())
        record.inputs[f"{node.GetID()}/{name}"] = digest.hexdigest()
        record.synthetic |= node.GetAttribute(_SYNTHETIC) == "1"
    for message in kept_warnings(node):
        warn(message)


def keep_warnings(node: Any, messages: Sequence[str]) -> None:
    """Keep what was assumed in loading a node, so that every analysis of it says so again."""
    node.SetAttribute(_WARNINGS, quote(json.dumps(messages)) if messages else None)


def kept_warnings(node: Any) -> list[str]:
    return json.loads(unquote(node.GetAttribute(_WARNINGS) or "[]"))


def distinct_names(names: Iterable[str]) -> list[str]:
    """Number the names that recur, as those of nodes and segments may."""
    seen: Counter[str] = Counter()
    result = []
    for name in names:
        seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return result


def mark_synthetic(node: Any, synthetic: bool) -> None:
    """Mark whether a node stems from generated data, so that a report on it can say so."""
    node.SetAttribute(_SYNTHETIC, "1" if synthetic else None)
