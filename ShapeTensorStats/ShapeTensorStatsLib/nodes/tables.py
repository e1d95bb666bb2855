"""Tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import vtk
from numpy.typing import ArrayLike
from vtk.util import numpy_support

TABLE = "vtkMRMLTableNode"


def write_table(node: Any, columns: Mapping[str, ArrayLike]) -> None:
    """Replace the columns, which hold numbers or text, and lock the table: a result must not be edited."""
    if read_table(node) == {name: np.asarray(values).tolist() for name, values in columns.items()}:
        return  # spares the views that show it
    table = vtk.vtkTable()
    for name, values in columns.items():
        array = np.asarray(values)
        if array.dtype.kind in "biuf":
            column = numpy_support.numpy_to_vtk(array.astype(float), deep=True)
        else:
            column = vtk.vtkStringArray()
            for text in array:
                column.InsertNextValue(str(text))
        column.SetName(name)
        table.AddColumn(column)
    node.SetAndObserveTable(table)
    node.SetUseColumnTitleAsColumnHeader(True)
    node.SetLocked(True)


def read_table(node: Any) -> dict[str, list[Any]]:
    columns = [node.GetTable().GetColumn(n) for n in range(node.GetNumberOfColumns())]
    return {c.GetName(): [c.GetValue(row) for row in range(c.GetNumberOfValues())] for c in columns}
