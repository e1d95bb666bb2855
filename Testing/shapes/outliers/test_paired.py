import json
from functools import cache

import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError, io, shapes, workers
from support.paired_studies import clean_study, posed
from support.plain_pairs import plain_alignment, plain_features, plain_relaxation

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
both_dimensions = pytest.mark.parametrize("d", [2, 3])

SUBSPACES = ["shape", "affine", "large-scale", "small-scale", "form"]
SLIPPED, SHEARED, GROWN, LANDMARK = 3, 5, 7, 2


@cache
def study(d):
    """One subject has a slipped landmark, one is sheared and one grew."""
    before, after = clean_study(1, n=24, k=9, d=d)
    after[SLIPPED, LANDMARK, 0] += 7
    after[SHEARED, :, 0] += 0.25 * after[SHEARED, :, 1]
    after[GROWN] *= 1.4
    before, after = posed(before, 2), posed(after, 3)
    before.flags.writeable = after.flags.writeable = False
    return before, after, shapes.paired_outliers(before, after)


def distances(shape):
    return np.linalg.norm(shape[..., None, :] - shape[..., None, :, :], axis=-1)


@both_dimensions
@pytest.mark.parametrize("name", SUBSPACES)
def test_components_agree_with_the_papers_formulas(d, name):
    before, after, result = study(d)
    features = plain_features(name, *plain_alignment(before, after))
    variances, axes = (array[..., ::-1] for array in np.linalg.eigh(np.cov(features.T)))
    scores, ratios = (features - features.mean(axis=0)) @ axes[:, :2], result[name].explained_variance_ratio
    assert result[name].scores == pytest.approx(scores * np.sign((scores * result[name].scores).sum(0)))
    assert ratios == pytest.approx(variances[: len(ratios)] / variances.sum(), abs=1e-9)
    assert np.array_equal(result[name].outliers, shapes.bagplot(scores).outliers)


@pytest.mark.parametrize("name", ["brains", "rats_day007"])
def test_relative_warps_agree_with_r(shared_data, name):
    r = json.loads((shared_data / "r-reference-values.json").read_text())[name]
    points = io.read_landmarks(shared_data / f"landmarks/r-shapes/{name}.csv").points
    # The changes from the mean shape are the specimens' Procrustes residuals.
    result = shapes.paired_outliers(np.broadcast_to(shapes.procrustes(points).mean, points.shape), points)
    keys = {"shape": "shape", "large-scale": "relative_warps_alpha_1"}
    for subspace, key in (keys | {"small-scale": "relative_warps_alpha_minus_1"}).items():
        percentages = 100 * result[subspace].explained_variance_ratio[:3]
        assert percentages == pytest.approx(r[f"percent_{key}"][:3], abs=0.1)


@both_dimensions
def test_each_fault_shows_in_its_own_subspace(d):
    result = study(d)[2]
    assert list(result) == SUBSPACES
    for name, case in {"small-scale": SLIPPED, "affine": SHEARED}.items():
        assert result[name].bagplot.fence_ratios.argmax() == case
        assert result[name].outliers[case]
    assert [name for name in result if result[name].outliers[GROWN]] == ["form"]
    assert result["small-scale"].responsible(SLIPPED).tolist() == [LANDMARK]
    assert result["form"].responsible(GROWN).size == 0
    assert result["shape"].landmark_shares.sum(axis=1) == pytest.approx(1)
    assert result.size_ratios[GROWN] / np.median(result.size_ratios) == pytest.approx(1.4, abs=0.02)


@both_dimensions
@pytest.mark.parametrize("name", ["shape", "large-scale", "small-scale"])
def test_relaxation_is_equation_2_stopped_at_the_fence(d, name):
    before, after, result = study(d)
    subspace, (reference, changes, _) = result[name], plain_alignment(before, after)
    weight, usual = subspace.relaxation_weights[SLIPPED], changes[~subspace.outliers].mean(axis=0)
    relaxed = plain_relaxation(reference + changes[SLIPPED], reference + usual, reference, weight) - reference

    features = plain_features(name, reference, np.array([*changes, relaxed]), None)
    features -= features[:-1].mean(axis=0)
    axes = np.linalg.lstsq(features[:-1], subspace.scores, rcond=1e-9)[0]
    assert subspace.relaxed_scores[SLIPPED] == pytest.approx(features[-1] @ axes, abs=1e-8)

    edges = np.roll(subspace.bagplot.fence, -1, axis=0) - subspace.bagplot.fence
    path = subspace.scores_at(SLIPPED, np.linspace(0, subspace.fence_positions[SLIPPED], 9))
    offsets = path[:, None] - subspace.bagplot.fence
    beyond = (offsets[..., 0] * edges[:, 1] - offsets[..., 1] * edges[:, 0]) / np.linalg.norm(edges, axis=1)
    assert (beyond[:-1].max(axis=1) > 0).all()
    assert beyond[-1].max() == pytest.approx(0, abs=1e-9)

    size = np.linalg.norm(after[SLIPPED] - after[SLIPPED].mean(axis=0))
    moves = np.linalg.norm(subspace.relaxed[SLIPPED] - after[SLIPPED], axis=1)
    assert moves == pytest.approx(size * np.linalg.norm(relaxed - changes[SLIPPED], axis=1))


@both_dimensions
def test_relaxed_shapes_are_in_the_subjects_own_space(d):
    before, after, result = study(d)
    subspace, repaired = result["small-scale"], after.copy()
    assert np.array_equal(subspace.relaxed[~subspace.outliers], after[~subspace.outliers])
    assert np.array_equal(subspace.relaxed_at(SLIPPED, 0), after[SLIPPED])
    at_fence = subspace.relaxed_at(SLIPPED, subspace.fence_positions[SLIPPED])
    assert at_fence == pytest.approx(subspace.relaxed[SLIPPED])

    repaired[SLIPPED] = subspace.relaxed_at(SLIPPED, 1)
    bending = plain_features("small-scale", *plain_alignment(before, repaired))
    unusual = np.linalg.norm(bending - bending[~subspace.outliers].mean(axis=0), axis=1)
    assert unusual[SLIPPED] < 0.5 * np.median(unusual)


@both_dimensions
@pytest.mark.parametrize(("name", "case"), [("affine", SHEARED), ("form", GROWN)])
def test_a_curve_that_misses_the_fence_leaves_the_case_alone(d, name, case):
    _, after, result = study(d)
    assert np.isnan(result[name].relaxation_weights[case])
    assert np.array_equal(result[name].relaxed[case], after[case])
    assert np.array_equal(result[name].relaxed_scores[case], result[name].scores[case])


@pytest.mark.parametrize("name", SUBSPACES[:-1])
def test_a_warp_has_the_scores_that_were_asked_for(name):
    result = study(2)[2]
    subspace, change = result[name], result[name].warp(2, -1) - result.reference
    features = plain_features(name, result.reference, np.array([*result.changes, change]), None)
    axes = np.linalg.lstsq(features[:-1] - features[:-1].mean(axis=0), subspace.scores, rcond=1e-9)[0]
    assert features[-1] @ axes / subspace.scores.std(axis=0, ddof=1) == pytest.approx([2, -1])


@both_dimensions
@pytest.mark.parametrize("seed", [0, 1])
def test_moving_and_scaling_any_specimen_changes_no_result_of_shape(d, seed):
    before, after, result = study(d)
    unit = 10.0 ** (-9, 9)[seed]
    moved_after = posed(after, 20 + seed, scale=True) * unit
    moved = shapes.paired_outliers(posed(before, 10 + seed, scale=True) * unit, moved_after)
    scales = (distances(moved_after).max(axis=(1, 2)) / distances(after).max(axis=(1, 2)))[:, None, None]
    for name in SUBSPACES[:-1]:
        assert moved[name].scores == pytest.approx(result[name].scores, abs=1e-8)
        assert np.array_equal(moved[name].outliers, result[name].outliers)
        assert distances(moved[name].relaxed) / scales == pytest.approx(distances(result[name].relaxed))
    assert moved.screen.limit == pytest.approx(result.screen.limit)
    assert moved.screen.distances == pytest.approx(result.screen.distances, abs=1e-6)


def test_the_order_of_subjects_and_the_number_of_threads_change_nothing():
    before, after, result = study(2)
    with workers(3):
        turned = shapes.paired_outliers(before[::-1].tolist(), after[::-1].tolist())
    for name in result:
        assert turned[name].scores == pytest.approx(result[name].scores[::-1], abs=1e-9)
    assert turned.screen.limit == pytest.approx(result.screen.limit)


def test_flat_specimens_in_3d_give_the_2d_answer():
    before, after, result = study(2)
    lifted = [posed(np.pad(points, ((0, 0), (0, 0), (0, 1))), 4) for points in (before, after)]
    with pytest.warns(DataWarning, match="one plane"):
        flat = shapes.paired_outliers(*lifted)
    for name in result:
        assert flat[name].scores == pytest.approx(result[name].scores, abs=1e-8)
        assert distances(flat[name].relaxed) == pytest.approx(distances(result[name].relaxed))


def test_superimposed_is_the_first_shape_laid_on_the_second():
    before, after, result = study(3)
    for start, end, laid in zip(before, after, result.superimposed, strict=True):
        assert distances(laid) / distances(laid).max() == pytest.approx(
            distances(start) / distances(start).max()
        )
        assert np.linalg.norm(laid - end, axis=1).mean() < 10


def test_rounding_is_never_taken_for_change():
    before, _ = clean_study(0, n=12, k=6)
    with pytest.warns(DataWarning, match="same way, or not at all"):
        result = shapes.paired_outliers(before, posed(before, 0))
    assert not any(subspace.outliers.any() for subspace in result.values())
    assert not result.screen.flagged.any()


def test_changes_as_small_as_the_rounding_of_a_file_are_said():
    before, _ = clean_study(0, n=12, k=6)
    with pytest.warns(DataWarning, match="rounding of coordinates"):
        shapes.paired_outliers(before, posed(before, 0).astype(np.float32))


def test_one_changed_subject_among_unchanged_ones_is_found():
    before, _ = clean_study(0, n=12, k=6)
    after = before.copy()
    after[4, 1] += 3
    with pytest.warns(DataWarning, match="no width"):
        result = shapes.paired_outliers(before, after)
    assert np.flatnonzero(result["shape"].outliers).tolist() == [4]
    assert np.argwhere(result.screen.flagged).tolist() == [[4, 1]]


@both_dimensions
def test_the_fewest_landmarks_cannot_bend(d):
    with pytest.warns(DataWarning, match="cannot bend"):
        result = shapes.paired_outliers(*clean_study(0, n=12, k=d + 1, d=d))
    assert not result["small-scale"].scores.any()
    assert result["affine"].scores == pytest.approx(result["shape"].scores)


def test_progress_rises_to_one():
    shares = []
    shapes.paired_outliers(*clean_study(0, n=12, k=5), progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda a, b: (a, b[1:]), "same subjects"),
        (lambda a, b: (a[:4], b[:4]), "at least 5"),
        (lambda a, b: (a[:, :2], b[:, :2]), "at least 3"),
        (lambda a, b: (a[0], b[0]), "before must have the shape"),
        (lambda a, b: (a, b * [1, np.nan]), "after holds"),
        (lambda a, b: (a[:, [0, 1, 2, 3, 1]], b[:, :5]), "Landmarks 2 and 5"),
    ],
)
def test_bad_pairs_are_refused(spoil, message):
    with pytest.raises(InputError, match=message):
        shapes.paired_outliers(*spoil(*clean_study(0, n=12)))


@pytest.mark.parametrize(("case", "position"), [(24, 0), (-1, 0), (1.0, 0), (0, 1.5), (0, np.nan)])
def test_a_place_off_the_curves_is_refused(case, position):
    with pytest.raises(InputError):
        study(2)[2]["shape"].relaxed_at(case, position)
