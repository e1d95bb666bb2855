"""What a report says about inputs that are nodes rather than files."""

import hashlib
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shape_tensor_stats._record import current_record

_SYNTHETIC = "ShapeTensorStats.Synthetic"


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


def mark_synthetic(node: Any, synthetic: bool) -> None:
    """Mark whether a node stems from generated data, so that a report on it can say so."""
    node.SetAttribute(_SYNTHETIC, "1" if synthetic else None)
