"""The subject table."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

import shape_tensor_stats as sts

from .provenance import record_node
from .tables import BLANK, read_table

if TYPE_CHECKING:
    from shape_tensor_stats.io import SubjectTable


def read_subjects(node: Any) -> "SubjectTable":
    """Return a table node as a subject table. Its headings may stand in its first row, as when pasted."""
    columns = {
        name: ["" if cell == BLANK else cell for cell in own] for name, own in read_table(node).items()
    }
    table = sts.io.subjects_from_cells(columns, node.GetName())
    record_node(node, np.frombuffer(json.dumps(table.columns).encode(), dtype=np.uint8))
    return table
