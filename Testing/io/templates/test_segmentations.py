import nrrd
import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError, io
from support.warps import to_world

LABELS = np.zeros((6, 5, 4), np.uint8)
LABELS[1:3, 1:4, 1:3], LABELS[3:5, 1:3, 1:3] = 1, 2
AFFINE = np.array([[0, 2.0, 0, 10], [-1, 0, 0, 20], [0, 0, 3, 30], [0, 0, 0, 1]])


def write_segmentation(path, layers, segments):
    """Write a .seg.nrrd as Slicer lays it out; ``segments`` are (name, layer, label)."""
    header = {
        "space": "right-anterior-superior",
        "space directions": np.vstack([np.full(3, np.nan), AFFINE[:3, :3].T]),
        "space origin": AFFINE[:3, 3],
        "kinds": ["list", "domain", "domain", "domain"],
    }
    for number, values in enumerate(segments):
        header |= {
            f"Segment{number}_{key}": x
            for key, x in zip(("Name", "Layer", "LabelValue"), values, strict=True)
        }
    nrrd.write(str(path), np.stack(layers), header)
    return path


def test_a_folder_is_read_in_natural_order_and_other_files_are_passed_over(tmp_path):
    for name in ("s10.nii.gz", "s2.nrrd", "._s2.nrrd"):
        io.write_volume(tmp_path / name, io.Volume(LABELS.astype(np.float32), AFFINE))
    (tmp_path / "notes.txt").write_text("")
    subjects = io.read_segmentations(tmp_path)
    assert (subjects.ids, subjects[1:].ids) == (["s2", "s10"], ["s10"])
    for subject in subjects:
        np.testing.assert_array_equal(subject.data, LABELS)
        np.testing.assert_allclose(subject.affine, AFFINE)


def test_files_of_one_name_are_told_apart_by_their_folders(tmp_path):
    paths = [tmp_path / folder / "kidney.nrrd" for folder in ("a", "b")]
    for path in paths:
        io.write_volume(path, io.Volume(LABELS, AFFINE))
    assert io.read_segmentations(paths).ids == ["a_kidney", "b_kidney"]
    with pytest.raises(InputError, match="given twice"):
        io.read_segmentations([paths[0], paths[0]])


def test_labels_are_chosen_by_value(tmp_path):
    io.write_volume(path := tmp_path / "a.nrrd", io.Volume(LABELS, AFFINE))
    for label in (2, "2", np.uint8(2), [2]):
        np.testing.assert_array_equal(
            io.read_segmentations(path, labels=label)[0].data, LABELS * (LABELS == 2)
        )
    with pytest.raises(InputError, match=r"no label '3'\. Its labels are: 1, 2"):
        io.read_segmentations(path, labels=3)[0]


def test_segments_are_matched_by_name_whatever_their_values(tmp_path):
    first = write_segmentation(tmp_path / "a.seg.nrrd", [LABELS], [("Head", 0, 1), ("Tail", 0, 2)])
    other = write_segmentation(tmp_path / "b.seg.nrrd", [(3 - LABELS) % 3], [("tail", 0, 1), ("head", 0, 2)])
    subjects = io.read_segmentations([first, other])
    assert subjects.ids == ["a", "b"]
    np.testing.assert_array_equal(subjects[1].data, LABELS)
    np.testing.assert_array_equal(subjects[:1].read_alike(other).data, LABELS)
    np.testing.assert_array_equal(io.read_segmentations(tmp_path, labels="TAIL")[1].data > 0, LABELS == 2)
    with pytest.raises(InputError, match="no segment 'Body'"):
        io.read_segmentations(tmp_path, labels="Body")
    write_segmentation(other, [LABELS], [("Kopf", 0, 1), ("Schwanz", 0, 2)])
    with pytest.warns(DataWarning, match="matched by label value"):
        np.testing.assert_array_equal(subjects[1].data, LABELS)


def test_the_smaller_of_overlapping_segments_keeps_the_voxel(tmp_path):
    layers = [np.uint8(LABELS > 0), np.uint8(LABELS == 2)]
    path = write_segmentation(tmp_path / "a.seg.nrrd", layers, [("organ", 0, 1), ("lesion", 1, 1)])
    with pytest.warns(DataWarning, match="overlap"):
        np.testing.assert_array_equal(io.read_segmentations(path)[0].data, LABELS)


def test_what_slicer_saves_is_read_in_its_place(tmp_path):
    slicer = pytest.importorskip("slicer")
    scene = slicer.vtkMRMLScene()
    node = scene.AddNewNodeByClass("vtkMRMLSegmentationNode")
    storage = scene.AddNewNodeByClass("vtkMRMLSegmentationStorageNode")
    io.write_volume(tmp_path / "labels.nrrd", io.Volume(LABELS, AFFINE))
    storage.SetFileName(str(tmp_path / "labels.nrrd"))
    assert storage.ReadData(node)
    node.GetSegmentation().GetNthSegment(1).SetName("Tail")
    storage.SetFileName(str(tmp_path / "saved.seg.nrrd"))
    assert storage.WriteData(node)
    tail = io.read_segmentations(tmp_path / "saved.seg.nrrd", labels="Tail")[0]
    np.testing.assert_allclose(
        to_world(tail.affine, np.argwhere(tail.data)), to_world(AFFINE, np.argwhere(LABELS == 2))
    )


def test_what_is_no_label_map_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no NRRD"):
        io.read_segmentations(tmp_path)
    io.write_volume(tmp_path / "a.nrrd", io.Volume(np.stack([LABELS] * 2, axis=-1), AFFINE))
    with pytest.raises(InputError, match="holds 2 volumes"):
        io.read_segmentations(tmp_path)[0]
