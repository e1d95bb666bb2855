import json
from contextlib import suppress

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from shape_tensor_stats import InputError, Record, io, shapes
from support.simulation import moved, population


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "model.json"
    design = {"groups": ["a", "b"] * 10, "covariates": {"age": range(20), "sex": ["F"] * 10 + ["M"] * 10}}
    io.write_shape_model(path, shapes.ShapeModel().fit(population(0, 20, alpha=0.5, landmarks=4), **design))
    return path


@pytest.mark.parametrize(
    ("n", "dimension", "settings"),
    [
        (36, 3, {"random_state": np.int64(4)}),
        (36, 2, {"align": "similarity", "alpha": "paper", "tolerance": 0.5}),
        (36, 3, {"method": "paper"}),
        (5, 3, {"align": "none", "alpha": 0.5, "match_covariance": False}),
    ],
)
def test_a_model_comes_back_exactly(tmp_path, n, dimension, settings):
    points = population(0, n, alpha=0.5, dimension=dimension)
    model = shapes.ShapeModel(**settings).fit(points, labels=[f"é{i}" for i in range(20)])
    io.write_shape_model(tmp_path / "m.json", model)
    with Record() as record:
        loaded = io.read_shape_model(tmp_path / "m.json")
    assert len(record.inputs) == 1
    assert vars(loaded).keys() == vars(model).keys()
    for name in vars(model).keys() - {"_law"}:
        assert_array_equal(getattr(loaded, name), getattr(model, name))
    assert_array_equal(loaded.sample(4, 1), model.sample(4, 1))
    assert_array_equal(loaded.transform(moved(points, 0)), model.transform(moved(points, 0)))


def test_any_damaged_field_is_refused(saved):
    content = json.loads(saved.read_text())
    for key in content:
        for damage in ({}, {key: "text"}, {key: [[1, 2], [3]]}, {key: float("nan")}, {key: {"a": 1}}):
            saved.write_text(json.dumps({k: v for k, v in content.items() if k != key} | damage))
            with pytest.raises(InputError, match=r"model\.json"):
                io.read_shape_model(saved)


def test_any_damaged_field_of_the_mixture_is_refused(saved):
    content = json.loads(saved.read_text())
    for key, value in content["mixture"].items():
        for damage in ("text", [[1, 2], [3]], float("nan"), value[1:] if isinstance(value, list) else 1):
            saved.write_text(json.dumps(content | {"mixture": content["mixture"] | {key: damage}}))
            with pytest.raises(InputError, match="damaged"):
                io.read_shape_model(saved)


def test_groups_covariates_and_a_surface_come_back_from_a_packed_file(tmp_path):
    points, whom = population(0, 24, landmarks=4000, noise=0.01), {"group": 2, "covariates": {"age": 7}}
    model = shapes.ShapeModel().fit(
        points, groups=[1, 2] * 12, covariates={"age": range(24)}, triangles=[[0, 1, 2]]
    )
    io.write_shape_model(tmp_path / "m.json", model)
    assert "base64" in (tmp_path / "m.json").read_text()
    loaded = io.read_shape_model(tmp_path / "m.json")
    assert_array_equal(loaded.sample(3, 0, **whom), model.sample(3, 0, **whom))
    assert (loaded.groups_, loaded.triangles_.tolist()) == ({"1": 12, "2": 12}, [[0, 1, 2]])


def test_altered_bytes_raise_only_input_errors(saved):
    whole, rng = saved.read_bytes(), np.random.default_rng(0)
    for place in rng.integers(len(whole) - 2, size=100):
        saved.write_bytes(whole[:place])
        with pytest.raises(InputError):
            io.read_shape_model(saved)
        saved.write_bytes(whole[:place] + rng.bytes(1) + whole[place + 1 :])
        with suppress(InputError):
            assert io.read_shape_model(saved).sample(1).shape == (1, 4, 3)


def test_a_newer_format_is_refused(saved):
    saved.write_text(saved.read_text().replace('"format_version": 2', '"format_version": 3'))
    with pytest.raises(InputError, match="newer"):
        io.read_shape_model(saved)


def test_an_unfitted_model_is_refused(tmp_path):
    with pytest.raises(InputError, match="fitted"):
        io.write_shape_model(tmp_path / "m.json", shapes.ShapeModel())
