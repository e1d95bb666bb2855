import nibabel
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from shape_tensor_stats import DataWarning, InputError, io, samples, tensors
from shape_tensor_stats.tensors import TensorImage
from support.plain_tensors import OBLIQUE, callosal_crossings, helix_errors, read_prisma

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ALONG_X, ALONG_Y = np.diag([1.7e-3, 3e-4, 3e-4]), np.diag([3e-4, 1.7e-3, 3e-4])


def bundle(beyond=ALONG_X, affine=None):
    S = np.tile(ALONG_X, (30, 9, 5, 1, 1))
    S[20:] = beyond
    return TensorImage(S, np.eye(4) if affine is None else affine)


def test_streamlines_follow_the_helix_of_the_heart():
    (heart,) = samples.hearts(1, noise=0)
    assert helix_errors(heart, 0.5).max() < 0.5


def test_a_straight_bundle_is_followed_from_end_to_end():
    tracts = tensors.track(bundle(), 0.5, seeds=[[10, 4, 2]])
    (line,) = tracts.streamlines
    assert_allclose(line, [[x, 4, 2] for x in np.arange(-0.5, 30, 0.5)], atol=1e-12)
    assert_allclose(tracts.anisotropy[0], tensors.anisotropy(ALONG_X, 1))
    assert tensors.track(bundle(), 0.5, seeds=[[10, 4, 2]], max_length=12).lengths == [12]


@pytest.mark.parametrize(
    "beyond", [np.zeros((3, 3)), 1e-3 * np.eye(3), ALONG_Y], ids=["background", "isotropy", "turn"]
)
def test_streamlines_stop(beyond):
    (line,) = tensors.track(bundle(beyond), 0.5, seeds=[[10.1, 4, 2]]).streamlines
    assert 19 <= line[:, 0].max() <= 20
    assert_allclose(line[:, 1], 4, atol=1e-9)


def test_random_seeds_repeat_and_stay_in_their_mask():
    mask = np.zeros((30, 9, 5))
    mask[10, 4, 2] = 1
    one, other = (tensors.track(bundle(), 0, seeds=mask, seeds_per_voxel=6, random_state=3) for _ in range(2))
    assert len(one.streamlines) == 6
    assert_array_equal(np.vstack(one.streamlines), np.vstack(other.streamlines))
    assert 0 < np.abs(np.vstack(one.streamlines)[:, 1] - 4).max() <= 0.5


def test_fruitless_seeds_are_said():
    with pytest.warns(DataWarning, match="None of the 1 seeds"):
        assert not tensors.track(bundle(), 1, seeds=[[100, 0, 0]]).streamlines
    with pytest.raises(InputError, match="empty"):
        tensors.track(bundle(), 1, seeds=np.zeros((30, 9, 5)))


def test_streamlines_cross_the_corpus_callosum(shared_data):
    _, crossing = callosal_crossings(read_prisma(shared_data, "ortho"), 0.5)
    assert len(crossing) > 30 and crossing.mean() > 0.7


@pytest.fixture(scope="module")
def tracts():
    mask = np.zeros((30, 9, 5), bool)
    mask[15, 3:6, 2] = True
    return tensors.track(bundle(affine=OBLIQUE), 0.5, seeds=mask)


@pytest.mark.parametrize("suffix", ["tck", "trk"])
def test_nibabel_reads_the_streamlines_in_ras(tracts, tmp_path, suffix):
    io.write_tracts(tmp_path / f"a.{suffix}", tracts)
    read = nibabel.streamlines.load(tmp_path / f"a.{suffix}").streamlines
    assert [len(line) for line in read] == [len(line) for line in tracts.streamlines]
    assert_allclose(read.get_data(), np.vstack(tracts.streamlines), atol=1e-4)


def test_slicer_reads_the_model_in_ras(tracts, tmp_path):
    slicer = pytest.importorskip("slicer")
    from vtkmodules.util.numpy_support import vtk_to_numpy

    io.write_tracts(tmp_path / "a.vtk", tracts)
    model, storage = slicer.vtkMRMLModelNode(), slicer.vtkMRMLModelStorageNode()
    storage.SetFileName(str(tmp_path / "a.vtk"))
    assert storage.ReadData(model)
    mesh = model.GetPolyData()
    assert mesh.GetNumberOfLines() == 3
    assert_allclose(vtk_to_numpy(mesh.GetPoints().GetData()), np.vstack(tracts.streamlines), atol=1e-4)
    assert_allclose(
        vtk_to_numpy(mesh.GetPointData().GetArray("FA")), np.concatenate(tracts.anisotropy), rtol=1e-6
    )
    assert (vtk_to_numpy(mesh.GetPointData().GetArray("Direction")) == [255, 0, 0]).all()


def test_other_suffixes_are_refused(tracts, tmp_path):
    with pytest.raises(InputError, match=r"\.tck"):
        io.write_tracts(tmp_path / "a.txt", tracts)
