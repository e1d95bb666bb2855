import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError, samples, shapes
from support.warps import dense_jacobian, kidney_model, to_world


@pytest.fixture(scope="module")
def model():
    return kidney_model()


@pytest.fixture(scope="module")
def landmarks():
    return samples.kidney_template().landmarks


def test_shapes_are_the_models_in_the_templates_place(model, landmarks):
    template = shapes.Template(landmarks[:, [1, 2, 0]] + 300)
    drawn = shapes.draw_shapes(model, template, 6, random_state=5)
    placement = shapes.template_placement(model, template)
    assert not drawn.redraws.any()
    np.testing.assert_allclose(drawn.points, to_world(placement, model.sample(6, 5)))
    np.testing.assert_allclose(placement[:3, :3] @ placement[:3, :3].T, np.eye(3), atol=1e-12)
    np.testing.assert_allclose(to_world(placement, model.mean_), template.landmarks, atol=3)


def test_a_model_without_size_takes_the_templates(landmarks):
    model, template = kidney_model(align="similarity"), shapes.Template(10 * landmarks)
    placed = to_world(shapes.template_placement(model, template), model.mean_)
    np.testing.assert_allclose(placed, template.landmarks, atol=30)


def test_shapes_that_fold_are_drawn_again_and_counted():
    rng = np.random.default_rng(0)
    landmarks = np.vstack([10 * np.indices((2, 2, 2)).reshape(3, -1).T, [[5, 5, 4.9], [5, 5, 5.1]]])
    model = shapes.ShapeModel(n_components=20, alpha=1).fit(landmarks + rng.normal(0, 0.3, (40, 10, 3)))
    template = shapes.Template(landmarks)
    with pytest.warns(DataWarning, match="drawn again"):
        drawn = shapes.draw_shapes(model, template, 12, random_state=0)
    first_draws = to_world(drawn.placement, model.sample(12, 0))
    np.testing.assert_array_equal(
        drawn.redraws > 0, [template.smallest_jacobian(x) <= 0 for x in first_draws]
    )
    assert drawn.folds[-2:].sum() == drawn.redraws.sum() > 0
    assert min(dense_jacobian(landmarks, shape, 2000) for shape in drawn.points) > 0
    np.testing.assert_allclose(
        shapes.draw_shapes(model, template, 5, random_state=0).points, drawn.points[:5], rtol=0, atol=1e-12
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda points: points[1:], "87 landmarks"),
        (lambda points: points / 1000, "same units"),
        (lambda points: points * [-1, 1, 1], "mirror image"),
        (lambda points: np.random.default_rng(0).permutation(points), "do not resemble"),
    ],
)
def test_a_template_of_other_landmarks_is_refused(model, landmarks, change, message):
    with pytest.raises(InputError, match=message):
        shapes.draw_shapes(model, shapes.Template(change(landmarks)), 1)


def test_landmarks_named_in_another_order_are_refused(landmarks):
    names = [f"point {number}" for number in range(88)]
    model = shapes.ShapeModel(n_components=3, alpha=1).fit(samples.kidneys(), labels=names)
    template = shapes.Template(landmarks, landmark_labels=[names[1], names[0], *names[2:]])
    with pytest.raises(InputError, match="another order"):
        shapes.draw_shapes(model, template, 1)
