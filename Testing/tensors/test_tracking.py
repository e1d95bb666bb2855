import nibabel
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from shape_tensor_stats import DataWarning, InputError, io, samples, studies, tensors
from shape_tensor_stats._volume import apply_affine
from shape_tensor_stats.tensors import TensorImage
from shape_tensor_stats.tensors._matrices._components import to_components
from shape_tensor_stats.tensors._matrices._leading import leading_axes
from support.fibre_phantom import fibre_phantom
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


@pytest.mark.parametrize(
    "alpha, metric", [(0.5, "power"), (0, "power"), (-1, "power"), (8, "power"), (0.5, "procrustes")]
)
def test_each_step_is_the_midpoint_rule_on_resampled_tensors(alpha, metric):
    image = TensorImage(fibre_phantom(1500).astype(float), OBLIQUE)
    middle = apply_affine(OBLIQUE, np.array(image.shape) / 2 + 0.1)
    found = tensors.track(image, alpha, seeds=[middle], metric=metric, min_length=0)

    def at(point):
        there = io.Volume(np.zeros((1, 1, 1)), np.column_stack([np.eye(4, 3), [*point, 1]]))
        return tensors.resample(image, alpha, reference=there, metric=metric).tensors[0, 0, 0]

    def direction(point, heading):
        axis = np.linalg.eigh(at(point))[1][:, -1]
        return found.step * axis * np.sign(axis @ heading)

    (line,), (fa,) = found.streamlines, found.anisotropy
    seed = np.linalg.norm(line - middle, axis=1).argmin()
    assert seed + 3 < len(line)
    for n in range(seed, seed + 3):
        step = line[n + 1] - line[n]
        assert_allclose(step, direction(line[n] + direction(line[n], step) / 2, step), atol=1e-8)
        assert_allclose(fa[n], tensors.anisotropy(at(line[n]), 1), rtol=1e-6)


@pytest.mark.parametrize("values", [(1, 1, 1), (2, 2, 1), (1, 2, 1), (2, 1, 1)])
def test_the_leading_axis_holds_where_eigenvalues_meet_or_the_heading_lies_across(values):
    turns = np.linalg.qr(np.random.default_rng(0).normal(size=(50, 3, 3))).Q
    S = turns * values @ turns.mT
    axes, found = leading_axes(to_components(S), turns[:, :, 0].T, np.ones(50, bool), with_values=True)
    assert_allclose(np.einsum("nij,jn->in", S, axes), max(values) * axes, atol=1e-9)
    assert_allclose(np.linalg.norm(axes, axis=0), 1)
    assert_allclose(np.sort(found.T), np.tile(sorted(values), (50, 1)), atol=1e-5)


def test_many_streamlines_are_written_and_stored_whole(tmp_path, monkeypatch):
    image = TensorImage(fibre_phantom(2000), np.diag([2.0, 2, 2, 1]))
    double = tensors.track(image, 0.5)
    monkeypatch.setattr("shape_tensor_stats.tensors._interpolation._track._MOST_SEEDS_IN_DOUBLE", 100)
    single = tensors.track(image, 0.5)
    assert len(single.streamlines) > 1000
    assert_array_equal(np.vstack(single.streamlines), np.vstack(double.streamlines).astype(np.float32))
    io.write_tracts(tmp_path / "a.tck", single)
    result = studies.TrackResult(settings=studies.TrackSettings(), tracts=single)
    stored = studies.load_result(studies.store_result(result)).tracts.streamlines
    for lines in (nibabel.streamlines.load(tmp_path / "a.tck").streamlines, stored):
        assert all(np.array_equal(*pair) for pair in zip(lines, single.streamlines, strict=True))
