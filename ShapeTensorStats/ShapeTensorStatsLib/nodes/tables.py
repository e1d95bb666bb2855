"""Tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import vtk
from numpy.typing import ArrayLike
from vtk.util import numpy_support

TABLE = "vtkMRMLTableNode"
BLANK = "–"
_STORABLE = str.maketrans('"\t\r\n', "”   ")


def write_table(node: Any, columns: Mapping[str, ArrayLike]) -> None:
    """Replace the columns, which hold numbers or text, and lock the table: a result must not be edited."""
    arrays = {name: np.asarray(values) for name, values in columns.items()}
    cells = {
        name: array.tolist() if array.dtype.kind in "biuf" else [as_cell(str(text)) for text in array]
        for name, array in arrays.items()
    }
    if list(read_table(node).items()) == list(cells.items()):
        return  # spares the views that show it
    table = vtk.vtkTable()
    for name, array in arrays.items():
        if array.dtype.kind in "biuf":
            column = numpy_support.numpy_to_vtk(array.astype(float), deep=True)
        else:
            column = vtk.vtkStringArray()
            for text in cells[name]:
                column.InsertNextValue(text)
        column.SetName(name)
        table.AddColumn(column)
    node.SetAndObserveTable(table)
    node.SetUseColumnTitleAsColumnHeader(True)
    node.SetLocked(True)


def as_cell(text: str) -> str:
    """Return text as a table holds it. When Slicer saves one, it garbles quotes, tabs and empty cells."""
    return text.translate(_STORABLE).strip() or BLANK


def read_rows(node: Any) -> list[dict[str, Any]]:
    """Return each row of a table by column name; no rows if there is no node."""
    table = {} if node is None else read_table(node)
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def read_table(node: Any) -> dict[str, list[Any]]:
    columns = [node.GetTable().GetColumn(n) for n in range(node.GetNumberOfColumns())]
    return {c.GetName(): [c.GetValue(row) for row in range(c.GetNumberOfValues())] for c in columns}
