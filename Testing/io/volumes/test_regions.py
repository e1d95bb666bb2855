import numpy as np
import pytest
import scipy.ndimage
from hypothesis import given
from hypothesis import strategies as st
from nibabel.orientations import apply_orientation, inv_ornt_aff

from shape_tensor_stats import DataWarning, InputError, Record, io
from shape_tensor_stats._grid import on_grid, reindex
from support.image_files import counts, oblique_affine, save_nifti, save_nrrd

SHAPE, AFFINE = (6, 5, 4), oblique_affine()
LABELS = (counts(*SHAPE) % 3 * 2).astype(np.uint8)


def shifted(offset):
    affine = AFFINE.copy()
    affine[:, 3] = AFFINE @ (*offset, 1)
    return affine


@given(
    shape=st.tuples(*[st.integers(1, 4)] * 3),
    order=st.permutations(range(3)),
    signs=st.tuples(*[st.sampled_from([1, -1])] * 3),
)
def test_any_order_of_axes_is_the_same_grid(shape, order, signs):
    data, turn = counts(*shape, 2), np.column_stack([order, signs])
    turned = io.Volume(apply_orientation(data, turn), AFFINE @ inv_ornt_aff(turn, shape))
    np.testing.assert_array_equal(reindex(turned, shape, AFFINE), data)
    assert reindex(turned, shape, shifted((0, 1, 0))) is None
    assert reindex(turned, shape, shifted((0.3, 0, 0))) is None


def test_another_grid_takes_the_nearest_voxel():
    target = oblique_affine(seed=5) @ np.diag([0.4, 0.4, 0.4, 1])
    target[:, 3] = shifted((2.2, 2.1, 1.3))[:, 3]
    matrix = np.linalg.inv(AFFINE) @ target
    expected = scipy.ndimage.affine_transform(
        LABELS, matrix, output_shape=(9, 8, 7), order=0, mode="grid-constant"
    )
    assert expected.any()
    np.testing.assert_array_equal(on_grid(io.Volume(LABELS, AFFINE), (9, 8, 7), target), expected)


def test_a_cropped_mask_is_placed_without_a_word(tmp_path):
    expected = np.zeros(SHAPE, bool)
    expected[2:, 1:] = LABELS[2:, 1:] > 0
    with Record() as record:
        mask = io.read_mask(save_nifti(tmp_path / "m.nii", LABELS[2:, 1:], shifted((2, 1, 0))), SHAPE, AFFINE)
    np.testing.assert_array_equal(mask, expected)
    assert not record.warnings


@pytest.mark.parametrize(
    "data, offset, said",
    [
        (LABELS, (0.4, 0, 0), "another grid"),
        (LABELS, (1, 0, 0), "outside the image"),
        (LABELS / 5, (0, 0, 0), "fractions"),
        (np.where(LABELS, 1, np.nan), (0, 0, 0), "NaN"),
    ],
)
def test_what_is_assumed_about_a_mask_is_said(tmp_path, data, offset, said):
    with pytest.warns(DataWarning, match=said):
        io.read_mask(save_nifti(tmp_path / "m.nii", data, shifted(offset)), SHAPE, AFFINE)


@pytest.mark.parametrize(
    "data, offset, cause",
    [
        (LABELS, (50, 0, 0), "different places"),
        (LABELS * 0, (0, 0, 0), "empty"),
        (LABELS * 1.3, (0, 0, 0), "Threshold it"),
        (np.stack([LABELS] * 2, axis=-1), (0, 0, 0), "2 volumes"),
    ],
)
def test_unusable_masks(tmp_path, data, offset, cause):
    with pytest.raises(InputError, match=cause):
        io.read_mask(save_nifti(tmp_path / "m.nii", data, shifted(offset)), SHAPE, AFFINE)


def test_regions_from_labels_and_from_a_stack(tmp_path):
    stack = np.stack([LABELS == 2, LABELS == 4], axis=-1)
    for data, names in ((LABELS, ["Label 2", "Label 4"]), (stack.astype("u1"), ["Region 1", "Region 2"])):
        found = io.read_regions(save_nifti(tmp_path / "r.nii", data, AFFINE), SHAPE, AFFINE)
        np.testing.assert_equal(found, (stack, names))


def test_overlapping_segments_keep_their_names(tmp_path):
    layers, keys = np.stack([LABELS, LABELS > 0], axis=-1), []
    for n, (name, layer, label) in enumerate([("Nière: links", 0, 4), ("unused", 0, 9), ("all", 1, 1)]):
        keys += [f"Segment{n}_Name:={name}", f"Segment{n}_Layer:={layer}", f"Segment{n}_LabelValue:={label}"]
    path = save_nrrd(tmp_path / "s.seg.nrrd", layers, AFFINE, kind="list", keys=keys)
    with pytest.warns(DataWarning, match="'unused'.* is empty"):
        found = io.read_regions(path, SHAPE, AFFINE)
    np.testing.assert_equal(found, (np.stack([LABELS == 4, LABELS > 0], axis=-1), ["Nière: links", "all"]))
    np.testing.assert_array_equal(io.read_mask(path, SHAPE, AFFINE), LABELS > 0)
