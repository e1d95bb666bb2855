from dataclasses import dataclass
from typing import Literal

import pytest

from shape_tensor_stats import InputError, studies
from shape_tensor_stats.studies._options import option
from shape_tensor_stats.studies._study import check_settings


@dataclass(frozen=True, kw_only=True)
class Settings:
    count: int = option(3, "", at_least=1)
    level: float | None = option(None, "", above=0, below=1)
    rule: Literal["a", "b"] | None = option(None, "")
    weight: tuple[float, ...] = option((), "", at_least=0)
    sheet: str | None = option(None, "")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"count": 0}, "--count must be a whole number of at least 1; got 0"),
        ({"count": 1.5}, "--count must be a whole number"),
        ({"level": 1.0}, "--level must be a number above 0 and below 1"),
        ({"level": float("nan")}, "--level must be a number"),
        ({"rule": "c"}, "--rule must be one of a, b; got 'c'"),
        ({"weight": (1, -1)}, "--weight must be a number of at least 0; got -1"),
    ],
)
def test_a_value_out_of_bounds_is_named_by_its_flag(change, message):
    with pytest.raises(InputError, match=message):
        check_settings(Settings(**change))


def test_settings_are_filled_as_commands_scenes_and_json_hold_them():
    values = {"weight": [1, 2], "sheet": "", "level": "inf", "another": 5}
    assert studies.filled(Settings, values) == Settings(weight=(1, 2), level=float("inf"))
    assert studies.filled(Settings, {"weight": None}) == Settings()


@pytest.mark.parametrize("study", studies.STUDIES.values(), ids=studies.STUDIES)
def test_every_field_of_a_study_is_declared_and_its_default_is_allowed(study):
    for kind in (study.inputs_class, study.settings_class):
        options = studies.options_of(kind)
        undeclared = ["names"] if kind is studies.FamisInputs else []  # of the sample's factors
        assert [*options, *undeclared] == list(kind.__dataclass_fields__)
        assert all(each.help.endswith(".") for each in options.values())
    for each in studies.options_of(study.settings_class).values():
        if each.default is not studies.REQUIRED:
            each.check(each.default)
            each.check(each.formerly)
