"""What a scene keeps of a run, beside its settings and its output nodes: its sentences, and its result."""

import base64
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from slicer.i18n import tr as _

from shape_tensor_stats import InputError, studies

from .outputs import Outputs
from .settings import check_version

_AGREEMENT = 1e-7  # relative; above the rounding of a saved scene, below anything that is reported


@dataclass(frozen=True)
class Run:
    """``token`` tells one run from another. Only a run of format 1 has a ``digest``, in place of a result."""

    token: str
    findings: list[str]
    caveats: list[str]
    warnings: list[str]
    digest: list[list[float]] = field(default_factory=list)


def read_run(store: Any, analysis: str) -> Run | None:
    check_version(store)
    text = store.GetParameter(f"run.{analysis}")
    return Run(**json.loads(text)) if text else None


def write_run(store: Any, analysis: str, run: Run) -> None:
    store.SetParameter(f"run.{analysis}", json.dumps(asdict(run)))


def as_text(result: Any) -> str:
    """Return a result as a text node can hold it. Safe in any thread."""
    return base64.encodebytes(studies.store_result(result)).decode("ascii")


def from_text(text: str) -> Any:
    try:
        data = base64.b64decode(text)
    except ValueError:
        raise InputError(_("The stored result is damaged. Press Apply to make it anew.")) from None
    return studies.load_result(data)


def write_text(nodes: Outputs, analysis: str, text: str) -> None:
    """Keep a result in a node. It is not hidden, since Slicer's Save dialog passes over hidden nodes."""
    with nodes.updating():
        node = nodes.node(analysis, "vtkMRMLTextNode", _("Stored result ({task})").format(task=analysis))
        node.SetForceCreateStorageNode(node.CreateStorageNodeAlways)
        node.SetText(text)


def digest_of(arrays: Iterable[ArrayLike]) -> list[list[float]]:
    """Return, per array, its size, its count of finite values, its norm and two oblique projections.

    Unlike a checksum, these can be compared within the rounding that another computer brings.
    """
    rows = []
    for array in arrays:
        values = np.asarray(array, dtype=float).ravel()
        finite = np.isfinite(values)
        values, places = values[finite], np.flatnonzero(finite)
        sums = np.linalg.norm(values), values @ np.cos(places), values @ np.sin(places)
        rows.append([finite.size, values.size, *map(float, sums)])
    return rows


def agree(digest: list[list[float]], stored: list[list[float]]) -> bool:
    return len(digest) == len(stored) and all(
        new[:2] == old[:2] and np.allclose(new[2:], old[2:], rtol=0, atol=_AGREEMENT * old[2])
        for new, old in zip(digest, stored, strict=True)
    )
