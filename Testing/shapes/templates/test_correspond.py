import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from shape_tensor_stats import DataWarning, InputError, Record, samples, shapes
from shape_tensor_stats.io import Volume
from shape_tensor_stats.shapes._templates._correspond import _fewest_points
from shape_tensor_stats.shapes._templates._selection import SEEDS, landmark_order
from support.warps import cut_short, dice, exact_labels, exact_spline, posed, to_world, volume_of

TURN, SHIFT = Rotation.from_rotvec([2.0, -1.0, 0.7]).as_matrix(), np.array([300.0, -200, 90])


@pytest.fixture(scope="module")
def kidneys():
    return samples.kidney_segmentations(4)


@pytest.fixture(scope="module")
def study(kidneys):
    """Four sound subjects, the second turned far round and stored backwards; then three faulty ones."""
    second = kidneys[1]
    backwards = np.diag([-1.0, 1, 1, 1])
    backwards[0, 3] = second.data.shape[0] - 1
    subjects = {
        "template": kidneys[0],
        "turned": posed(Volume(second.data[::-1], second.affine @ backwards), TURN, SHIFT),
        "one label": Volume(kidneys[2].data > 0, kidneys[2].affine),
        "plain": kidneys[3],
        "half": cut_short(kidneys[3], 0.45),
        "in cm": posed(kidneys[2], np.eye(3) / 10),
    }
    with Record() as record:
        result = shapes.correspond(
            list(subjects.values()), ids=list(subjects), template=kidneys[0], n_points=40
        )
    return subjects, result, record


def test_landmarks_come_back_near_their_true_places_in_each_subjects_own_space(study):
    _, result, _ = study
    true_shapes = samples.kidneys(4)
    true_shapes[1] = true_shapes[1] @ TURN.T + SHIFT
    for found, shape in zip(result.points[:4], true_shapes, strict=True):
        truth = exact_spline(true_shapes[0], shape)(result.template.landmarks)
        assert np.linalg.norm(found - truth, axis=1).mean() < 3  # mm, the thickest slices
    assert result.points.shape == (6, 40, 3)
    assert result.template_id == "template"


def test_the_quality_figures_are_those_of_an_exact_warp(study):
    subjects, result, _ = study
    subject = subjects["turned"]
    rebuilt = exact_labels(subjects["template"], result.template.landmarks, result.points[1], subject)
    assert result.dice[1] == pytest.approx(dice(rebuilt > 0, subject.data > 0), abs=0.002)
    assert result.dice[:4].min() > 0.94
    np.testing.assert_allclose(result.volumes, [volume_of(each) for each in subjects.values()])


def test_failed_registrations_and_assumptions_are_named(study):
    _, result, record = study
    assert result.flagged.tolist() == [False, True, False, False, True, True]
    assert "turned another way" in result.problems[1]  # a bean is much the same end for end
    assert "unlike" in result.problems[4]
    assert "size" in result.problems[5]
    assert any(text.endswith("outer boundary only: one label.") for text in record.warnings)
    assert any(text.endswith("3 of 6 subjects: turned, half, in cm.") for text in record.warnings)


def test_a_structure_from_the_other_side_is_flagged():
    data = np.zeros((24, 18, 12), np.uint8)
    data[1:23, 1:5, 1:5] = data[1:5, 1:17, 1:5] = data[19:23, 1:5, 1:11] = 1
    screw = Volume(data, np.eye(4))
    result = shapes.correspond([posed(screw, np.diag([-1, 1, 1]))], template=screw, n_points=12)
    assert "mirror image" in result.problems[0]
    assert result.template_id is None


def test_points_are_added_until_the_tolerance_is_met_and_specks_are_ignored(kidneys):
    data = kidneys[1].data.copy()
    data[0, 0, 0] = 1
    with pytest.warns(DataWarning, match="Specks"):
        result = shapes.correspond([Volume(data, kidneys[1].affine)], template=kidneys[0], tolerance=0.75)
    count = result.points.shape[1]
    assert result.distances[0] <= 0.75 < min(value for tried, value in result._curve.items() if tried < count)
    assert np.linalg.norm(result.points[0] - to_world(kidneys[1].affine, np.zeros(3)), axis=1).min() > 10


@pytest.mark.parametrize("needed", [SEEDS, 9, 26, 137, 399])
def test_the_search_ends_near_the_fewest_points(needed):
    assert needed <= _fewest_points(lambda count, _: needed / count, 1, None) <= 1.07 * needed


def test_a_tolerance_out_of_reach_is_said():
    with pytest.warns(DataWarning, match="not reached"):
        assert _fewest_points(lambda *_: 2, 1, None) == 400


def test_each_landmark_is_the_one_that_helps_most():
    rng = np.random.default_rng(0)
    normals = Rotation.random(30, random_state=0).apply([0, 0, 1])
    candidates, convexities = normals * [3, 2, 1], rng.random(30)
    subjects = candidates + rng.normal(0, 0.1, (3, 30, 3))

    def error(chosen):
        misses = [exact_spline(candidates[chosen], each[chosen])(candidates) - each for each in subjects]
        return (np.sum(misses * normals, axis=-1) ** 2).sum()

    order = list(landmark_order(candidates, convexities, normals, subjects))
    assert order[0] == convexities.argmax()
    assert sorted(order) == list(range(30))
    for count in range(SEEDS, SEEDS + 3):
        assert order[count] == min(order[count:], key=lambda index: error([*order[:count], index]))


def test_bad_input_is_refused(kidneys):
    good = kidneys[0]
    scan = np.random.default_rng(0).integers(100, size=good.data.shape)
    for subjects, options, message in [
        ([], {}, "No segmentation"),
        (good, {}, "a list of Volumes"),
        ([good, good], {"ids": ["a", "a"]}, "different id"),
        ([Volume(0 * good.data, good.affine)], {"ids": ["a"]}, "'a' has 0 labelled voxels"),
        ([Volume(good.data[:, :, 20:21], good.affine)], {}, "single slice"),
        ([Volume(scan, good.affine)], {}, "probably an image"),
        ([Volume(good.data, np.diag([1, 1, 0, 1]))], {}, "singular"),
        ([good], {"n_points": 7}, "at least 8"),
        ([good], {"n_points": 401}, "at most 400"),
        ([good], {"tolerance": np.nan}, "finite"),
        ([good], {"n_points": 20, "tolerance": 1}, "not both"),
    ]:
        with pytest.raises(InputError, match=message):
            shapes.correspond(subjects, **options)
