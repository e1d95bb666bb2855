"""Groups and covariates given as arrays."""

import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError
from shape_tensor_stats._design import check_design

GROUPS, AGE, SEX = list("bbbaaa"), np.array([30, 50, 40, 45, 35, 60]), list("FMFMMF")


def test_groups_and_covariates_become_numbers():
    design = check_design(6, GROUPS, {"age": AGE, "sex": SEX})
    assert (design.labels, design.codes.tolist()) == (("a", "b"), [1, 1, 1, 0, 0, 0])
    assert design.names == ["age", "sex=M"]
    np.testing.assert_array_equal(design.matrix.T, [AGE, [0, 1, 0, 1, 1, 0]])
    np.testing.assert_array_equal(design.row({"sex": "F"}), [np.nan, 0])
    with pytest.warns(DataWarning, match="outside the range of the subjects, 30 to 60"):
        assert design.row({"age": 70, "sex": "M"}).tolist() == [70, 1]
    with pytest.raises(InputError, match="The groups are a, b"):
        design.code("c")
    assert check_design(4, np.array([2.0, 1, 1, 2])).code(2) == 1
    np.testing.assert_array_equal(check_design(3).regressors(), np.ones((3, 1)))


@pytest.mark.parametrize(
    ("groups", "covariates", "message"),
    [
        (GROUPS[1:], None, "5 values for 6 subjects"),
        ([*GROUPS[1:], None], None, "missing.*subject 6"),
        (list("aaaaab"), None, "at least 2 subjects, but 'b' has 1"),
        (None, [AGE], "must map each name"),
        (None, {"age": [*AGE[1:], np.nan]}, "'age' has missing"),
        (None, {"age": [*AGE[1:], "old"]}, "'old' for subject 6"),
        (None, {"age": [f"{age} y" for age in AGE]}, "not a number"),
        (None, {"age": [3] * 6}, "constant"),
        (None, {"age": AGE, "months": 12 * AGE + 1}, "'months' follows from 'age'"),
        (GROUPS, {"site": list("xxxyyy")}, "'site' is the group under another name"),
        (GROUPS, {str(power): AGE**power for power in range(1, 5)}, "too few"),
    ],
)
def test_a_design_that_cannot_be_fitted(groups, covariates, message):
    with pytest.raises(InputError, match=message):
        check_design(6, groups, covariates)


def test_a_covariate_that_is_nearly_the_group_is_said():
    with pytest.warns(DataWarning, match="hard to tell apart"):
        check_design(6, GROUPS, {"age": [70, 71, 72, 20, 21, 22]})
