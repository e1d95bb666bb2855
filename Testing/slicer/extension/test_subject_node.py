"""A table node as the subject table."""

import pytest

from shape_tensor_stats import Record
from ShapeTensorStatsLib.nodes import subjects, tables
from support.slicer_app.scenes import add_node


@pytest.mark.parametrize(
    "columns",
    [
        {"id": [2, 1], "dx": ["b", "a"], "age": [7.125, 61]},
        {"Column 1": ["id", "2", "1"], "Column 2": ["dx", "b", "a"], "Column 3": ["age", "7.1250", "61"]},
        {"id;dx;age": ["2;b;7,1250", "1;a;61"]},
    ],
)
def test_a_table_node_gives_groups_and_covariates(app, columns):
    node = add_node(tables.TABLE)
    tables.write_table(node, columns)
    with Record() as record:
        groups, covariates = subjects.read_subjects(node).match(["1", "2"], group="dx", covariates=["age"])
    assert (groups, covariates["age"].tolist(), len(record.inputs)) == (["a", "b"], [61, 7.125], 1)
