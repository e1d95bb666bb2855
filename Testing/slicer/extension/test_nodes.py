"""Nodes to arrays and back, on real MRML."""

import json

import numpy as np
import pytest
import slicer
import vtk
from scipy.spatial.transform import Rotation

from shape_tensor_stats import InputError, Record, tensors
from shape_tensor_stats._volume import Volume, apply_affine
from shape_tensor_stats.studies._regions import mask_on
from ShapeTensorStatsLib.nodes import points, segments, tables, volumes
from ShapeTensorStatsLib.nodes.tensors import TENSOR_VOLUME, read_tensors, write_tensors
from support.slicer_app.scenes import add_node, put_under

TURN = np.eye(4)
TURN[:3] = np.column_stack([Rotation.from_rotvec([0.3, -0.5, 0.8]).as_matrix(), [5, -7, 11]])
FLIPPED = np.array([[0, -2.0, 0, 9], [1.5, 0, 0, -4], [0, 0, -3.0, 20], [0, 0, 0, 1]])


def test_points_come_in_world_space_and_unplaced_ones_are_missing(app):
    node, local = add_node(points.POINT_LIST), np.random.default_rng(0).normal(size=(4, 3))
    points.write_points(node, local, list("abcd"))
    node.UnsetNthControlPointPosition(1)
    node.SetNthControlPointPositionMissing(2)
    put_under(node, TURN)
    found, labels = points.read_points(node)
    assert labels == list("abcd")
    assert np.isnan(found[1:3]).all()
    np.testing.assert_allclose(found[[0, 3]], apply_affine(TURN, local[[0, 3]]))


def test_volume_voxels_lie_where_slicer_puts_them(app):
    node, data = add_node(volumes.SCALAR_VOLUME), np.arange(24).reshape(2, 3, 4)
    volumes.write_volume(node, Volume(data, FLIPPED))
    assert node.GetImageData().GetScalarComponentAsDouble(1, 2, 0, 0) == data[1, 2, 0]
    put_under(node, TURN)
    found = volumes.read_volume(node)
    np.testing.assert_array_equal(found.data, data)
    np.testing.assert_allclose(found.affine, TURN @ FLIPPED, atol=1e-12)
    assert not np.shares_memory(found.data, slicer.util.arrayFromVolume(node))


def test_empty_and_warped_volumes_are_refused(app):
    node = add_node(volumes.SCALAR_VOLUME, "scan")
    with pytest.raises(InputError, match="scan holds no image"):
        volumes.read_volume(node)
    volumes.write_volume(node, Volume(np.ones((2, 2, 2)), np.eye(4)))
    warp = add_node("vtkMRMLTransformNode")
    warp.SetAndObserveTransformToParent(vtk.vtkThinPlateSplineTransform())
    node.SetAndObserveTransformNodeID(warp.GetID())
    with pytest.raises(InputError, match="Harden"):
        volumes.read_volume(node)


def test_a_parent_transform_turns_tensors_but_does_not_stretch_them(app):
    roots = np.random.default_rng(1).normal(size=(2, 3, 4, 3, 3))
    given, node = roots @ roots.mT, add_node(TENSOR_VOLUME)
    write_tensors(node, tensors.TensorImage(given, FLIPPED))
    put_under(node, TURN @ np.diag([2, 2, 2, 1]))
    np.testing.assert_allclose(read_tensors(node).tensors, TURN[:3, :3] @ given @ TURN[:3, :3].T, atol=1e-5)


@pytest.mark.parametrize("name", ["nrrd7_lps_rotatedframe_rh.nrrd", "nrrd7_lps_voxelframe_lh.nrrd"])
def test_tensors_loaded_by_slicer_are_the_expected_ones(app, shared_data, name):
    folder = shared_data / "tensors/conventions"
    image = read_tensors(slicer.modules.volumes.logic().AddArchetypeVolume(str(folder / name), "tensors", 0))
    expected = json.loads((folder / "expected.json").read_text())
    for point in [*expected["points"], expected["nonpositive_point"]]:
        voxel = apply_affine(np.linalg.inv(image.affine), np.array(point["ras_mm"]))
        np.testing.assert_allclose(voxel, np.rint(voxel), atol=1e-3)
        found = image.tensors[tuple(np.rint(voxel).astype(int))]
        np.testing.assert_allclose(found, point["tensor_ras"], rtol=0, atol=expected["absolute_tolerance"])


def test_overlapping_segments_reach_another_grid_by_world_position(app):
    first, second = np.zeros((2, 5, 6, 7), dtype=bool)
    first[1:3, 2:5, 3:6], second[2:5, 3:, 4:] = True, True
    node = add_node(segments.SEGMENTATION, "organs")
    ids = segments.write_segments(node, {"liver": first, "spleen": second}, FLIPPED)
    node.GetSegmentation().CollapseBinaryLabelmaps(False)
    put_under(node, TURN)
    reversed_i = TURN @ FLIPPED @ [[-1, 0, 0, 4], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    with Record() as record:
        for key, mask in zip(ids, (first, second), strict=True):
            np.testing.assert_array_equal(
                mask_on(segments.Segments.of(node, key), mask.shape, reversed_i), mask[::-1]
            )
    assert [key.split("/")[1] for key in record.inputs] == ["organs liver", "organs spleen"]


def test_segments_that_share_a_layer_stay_apart(app):
    labels = np.random.default_rng(2).integers(3, size=(4, 5, 6))
    node = add_node(segments.SEGMENTATION)
    ids = segments.write_segments(node, {"one": labels == 1, "two": labels == 2}, FLIPPED)
    node.GetSegmentation().CollapseBinaryLabelmaps(False)
    assert node.GetSegmentation().GetNumberOfLayers() == 1
    np.testing.assert_array_equal(
        mask_on(segments.Segments.of(node, ids[1]), labels.shape, FLIPPED), labels == 2
    )


def test_an_empty_segment_is_refused(app):
    node = add_node(segments.SEGMENTATION)
    with pytest.raises(InputError, match="is empty"):
        segments.read_segment(node, node.GetSegmentation().AddEmptySegment())


def test_tables_keep_text_and_numbers_in_a_saved_scene(app, tmp_path):
    columns = {"id": ["001", "=2", "", 'a "b"\tc'], "value": [np.pi, 1e-300, np.inf, np.nan]}
    tables.write_table(add_node(tables.TABLE), columns)
    app.reopen_scene(tmp_path / "scene.mrb")
    found = tables.read_table(app.scene.GetFirstNodeByClass(tables.TABLE))
    assert found["id"] == ["001", "=2", "–", "a ”b” c"]
    np.testing.assert_allclose(found["value"], columns["value"], rtol=1e-5)
