import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation

from shape_tensor_stats import DataWarning, InputError, shapes, workers
from shape_tensor_stats.io import Volume
from support.warps import (
    dice,
    exact_labels,
    exact_spline,
    kidney,
    kidney_model,
    origins,
    position_errors,
    to_world,
    volume_of,
)


@pytest.fixture(scope="module")
def template():
    return kidney(step=2)


@pytest.fixture(scope="module")
def shape(template):
    return shapes.draw_shapes(kidney_model(), template, 1, random_state=3).points[0]


@pytest.fixture(scope="module")
def case(template, shape):
    return template.warp(shape)


def test_the_templates_own_landmarks_change_nothing(template):
    same = template.warp(template.landmarks)
    np.testing.assert_array_equal(same.image.data, template.image.data)
    np.testing.assert_array_equal(same.labels.data, template.labels.data)
    np.testing.assert_allclose(same.image.affine, template.image.affine)
    np.testing.assert_allclose(same.model.points, template.model.points, atol=1e-8)


def test_labels_agree_with_an_exact_warp(template, shape, case):
    exact = exact_labels(template.labels, template.landmarks, shape, case.labels)
    assert min(dice(exact == value, case.labels.data == value) for value in (1, 2, 3)) > 0.99


def test_the_image_agrees_with_an_exact_warp(template, shape, case):
    voxels = np.argwhere(case.labels.data)
    sources = origins(voxels, case.image.affine, shape, template.image.affine, template.landmarks)
    exact = ndimage.map_coordinates(template.image.data, sources.T, float, order=1)
    np.testing.assert_allclose(case.image.data[*voxels.T], exact, atol=3)
    assert case.image.data.dtype == template.image.data.dtype
    assert case.image.data[0, 0, 0] == template.image.data[0, 0, 0] != 0


def test_the_model_goes_from_the_template_to_the_shape(template, shape, case):
    exact = exact_spline(template.landmarks, shape)(template.model.points)
    np.testing.assert_allclose(case.model.points, exact, atol=1e-6)
    np.testing.assert_array_equal(case.model.triangles, template.model.triangles)


@pytest.mark.parametrize(("spacing", "unit"), [((1, 1, 1), 1), ((-0.5, 0.7, 3), 1), ((1, 2, 1), 1e-4)])
def test_positions_are_within_a_tenth_of_a_voxel_on_oblique_grids(spacing, unit):
    rng = np.random.default_rng(0)
    affine, size = np.eye(4), (60, 50, 30)
    affine[:3] = unit * np.column_stack(
        [Rotation.random(random_state=1).as_matrix() * spacing, [900, 40, -700]]
    )
    landmarks = to_world(affine, rng.uniform(0.1, 0.9, (40, 3)) * size)
    moved = landmarks + rng.normal(0, unit, landmarks.shape)
    assert position_errors(size, affine, landmarks, moved, 4000).max() < 0.1


@pytest.mark.parametrize("values", [(7, 200, 13), (-4, 70_000, 2**40), (3.0, 1.0, 300.0)])
def test_labels_keep_their_values(template, shape, values):
    labels = Volume(np.array([0, *values])[template.labels.data], template.labels.affine)
    assert set(np.unique(shapes.Template(template.landmarks, labels=labels).warp(shape).labels.data)) == {
        0,
        *values,
    }


def test_the_grid_grows_to_hold_the_result(template):
    centre = template.landmarks.mean(axis=0)
    grown = template.warp(centre + 1.5 * (template.landmarks - centre) + [40, 0, 0]).labels
    assert volume_of(grown) == pytest.approx(1.5**3 * volume_of(template.labels), rel=0.02)
    assert np.count_nonzero(grown.data[1:-1, 1:-1, 1:-1]) == np.count_nonzero(grown.data)
    offset = np.linalg.solve(template.labels.affine, grown.affine)
    np.testing.assert_allclose(offset, np.rint(offset), atol=1e-9)


def test_labels_on_another_grid_come_on_the_images(template, shape, case):
    flip = np.diag([-1.0, 1, 1, 1])
    flip[0, 3] = template.labels.data.shape[0] - 1
    labels = Volume(template.labels.data[::-1], template.labels.affine @ flip)
    warped = shapes.Template(template.landmarks, image=template.image, labels=labels).warp(shape)
    np.testing.assert_array_equal(warped.labels.data, case.labels.data)


def test_threads_do_not_change_the_result(template, shape, case, monkeypatch):
    monkeypatch.setattr("shape_tensor_stats.shapes._templates._warp._VOXELS_PER_SLAB", 3000)
    results = []
    for jobs in (1, 3):
        with workers(jobs):
            results.append(template.warp(shape).image.data)
    np.testing.assert_array_equal(*results)
    np.testing.assert_allclose(results[0], case.image.data, atol=1)


def test_the_jacobian_of_an_affine_map_is_its_determinant(template):
    alone = shapes.Template(template.landmarks, model=template.model)
    assert alone.smallest_jacobian(template.landmarks * [0.5, 1, 1.2]) == pytest.approx(0.6)


def test_a_fold_is_found_and_said(template):
    crossed = template.landmarks.copy()
    neighbour = np.linalg.norm(crossed - crossed[40], axis=1).argsort()[1]
    crossed[[40, neighbour]] = crossed[[neighbour, 40]]
    assert template.smallest_jacobian(crossed) < 0
    with pytest.warns(DataWarning, match="folds"):
        template.warp(crossed)


def test_voxels_without_a_number_become_background(template, shape):
    data = np.where(template.labels.data == 3, np.nan, template.image.data).astype(np.float16)
    with pytest.warns(DataWarning, match="hold no number"):
        holed = shapes.Template(template.landmarks, image=Volume(data, template.image.affine))
    assert np.isfinite(holed.warp(shape).image.data).all()
    assert np.isnan(data).any()


def test_parts_that_do_not_belong_together_are_refused(template):
    landmarks, labels = template.landmarks, template.labels
    for arguments, parts, message in [
        (landmarks * [-1, -1, 1], {"model": template.model}, "RAS and LPS"),
        (landmarks + 500, {"labels": labels}, "wholly beside"),
        (landmarks[:, :2], {}, "3D landmarks"),
        (landmarks * [1, 1, 0], {}, "one plane"),
        (landmarks, {"labels": Volume(labels.data / 2, labels.affine)}, "not whole numbers"),
        (landmarks, {"labels": Volume(0 * labels.data, labels.affine)}, "empty"),
        (landmarks, {"image": labels.data}, "must be a Volume"),
        (landmarks, {"model": template.model.points}, "must be a Surface"),
    ]:
        with pytest.raises(InputError, match=message):
            shapes.Template(arguments, **parts)


def test_shapes_that_cannot_be_reached_are_refused(template):
    with pytest.raises(InputError, match="88 landmarks"):
        template.warp(template.landmarks[1:])
    with pytest.raises(InputError, match="place and units"):
        template.warp(1000 * template.landmarks)
