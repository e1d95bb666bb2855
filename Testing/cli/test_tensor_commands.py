import csv
from pathlib import Path

import nibabel
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from shape_tensor_stats import DataWarning, io, report, samples, tensors
from shape_tensor_stats.tensors import TensorImage
from support.plain_tensors import OBLIQUE, random_image
from support.tensor_cohorts import subjects, turned


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Three coarse hearts, in files of one name in a folder each, and a label map of two halves."""
    folder = tmp_path_factory.mktemp("tensors")
    paths = [folder / subject / "dti.nrrd" for subject in "abc"]
    for path, heart in zip(paths, samples.hearts(3), strict=True):
        io.write_tensors(path, TensorImage(heart.tensors[::2, ::2, ::2], heart.affine * [2, 2, 2, 1]))
    first = io.read_tensors(paths[0])
    labels = np.ones(first.shape, np.uint8)
    labels[10:] = 2
    io.write_volume(folder / "labels.nrrd", io.Volume(labels, first.affine))
    return paths


@pytest.fixture(scope="module")
def images(study):
    return [io.read_tensors(path) for path in study]


@pytest.fixture(scope="module")
def labels(study):
    return study[0].parents[1] / "labels.nrrd"


@pytest.fixture(scope="module")
def selected(study, labels, run_cli):
    out = labels.parent / "selected"
    options = ("--radius", 4.5, "--step", 6, "--normalise", "--regions", labels, "--alphas", -0.5, 1.5, 0.25)
    result = run_cli("tensor", "select", *study, *options, "--out", out)
    assert result.exit_code == 0, result.stderr
    return out


@pytest.fixture
def run(run_cli, tmp_path):
    """Run a tensor command into ``tmp_path``, and return its results."""

    def run(*arguments):
        result = run_cli("tensor", *arguments, "--out", tmp_path)
        assert result.exit_code == 0, result.stderr
        assert "<img" in (tmp_path / "report.html").read_text(encoding="utf-8")
        return io.read_summary(tmp_path)["results"]

    return run


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_select_gives_the_functions_numbers(selected, images):
    expected = tensors.power_map(images, radius=4.5, step=6, normalise=True, alphas=np.linspace(-0.5, 1.5, 9))
    summary = io.read_summary(selected)
    assert summary["results"]["alpha"] == expected.overall.alpha
    assert_allclose(io.read_volume(selected / "alpha.nrrd").data, expected.alpha, atol=1e-6)
    assert_allclose(io.read_volume(selected / "alpha-upper.nrrd").data, expected.upper, atol=1e-6)
    assert len(rows(selected / "balls.csv")) == np.isfinite(expected.alpha).sum()
    assert [row["region"] for row in rows(selected / "regions.csv")] == ["Label 1", "Label 2"]
    assert len(summary["inputs"]) == 4
    assert summary["findings"][0] in (selected / "report.html").read_text(encoding="utf-8")


def test_mean_takes_the_result_of_select(run, study, images, selected, tmp_path):
    alpha = io.read_summary(selected)["results"]["alpha"]
    run("mean", *study, "--alpha", selected, "--weight", 1, "--weight", 2, "--weight", 3, "--to", "mrtrix")
    expected = tensors.mean_image(images, alpha, weights=[1, 2, 3])
    assert_allclose(io.read_tensors(tmp_path / "mean.nii.gz").tensors, expected.image.tensors, atol=1e-9)
    assert_allclose(io.read_volume(tmp_path / "spread.nii.gz").data, expected.spread)
    table = rows(tmp_path / "subjects.csv")
    assert [row["id"] for row in table] == ["a/dti.nrrd", "b/dti.nrrd", "c/dti.nrrd"]
    assert_allclose([float(row["distance"]) for row in table], expected.distances)
    assert io.read_summary(tmp_path)["settings"]["alpha"] == alpha


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """Fourteen subjects, scanned before and after their fibres turned, with a table in another order."""
    folder, rng = tmp_path_factory.mktemp("trial"), np.random.default_rng(0)
    anatomy = random_image(shape=(6, 6, 4))
    changed = turned(anatomy, np.indices(anatomy.shape)[0] < 2, 40)
    lines = []
    for visit, each in (("pre", anatomy), ("post", changed)):
        for n, image in enumerate(subjects(rng, each, 14, 0.5, noise=0.03)):
            io.write_tensors(folder / f"s{n}_{visit}.nrrd", image)
            lines.append(f"s{n}_{visit},p{n},{visit},{rng.normal(60, 5):.1f}")
    (folder / "table.csv").write_text("\n".join(["scan,person,visit,weight", *lines[::-1]]))
    return folder


@pytest.mark.parametrize("paired", [False, True])
def test_compare_gives_the_functions_numbers_and_is_repeated(run_cli, trial, tmp_path, paired):
    paths = sorted(trial.glob("*_pre.nrrd")), sorted(trial.glob("*_post.nrrd"))
    options = ["--subjects", trial / "table.csv", "--group", "visit", "--covariate", "weight"]
    options += ["--baseline", "pre", "--permutations", 99, *(["--pair", "person", "--no-report"] * paired)]
    second = paths[1][:: -1 if paired else 1]
    done = run_cli("tensor", "compare", *second, *paths[0], *options, "--out", tmp_path / "out")
    assert done.exit_code == 0, done.stderr
    weights = {row["scan"]: float(row["weight"]) for row in rows(trial / "table.csv")}
    expected = tensors.compare_groups(
        *([io.read_tensors(path) for path in group] for group in paths),
        0.5,
        covariates={"weight": [weights[path.stem] for group in paths for path in group]},
        paired=paired,
        n_permutations=99,
        random_state=0,
    )
    assert_array_equal(io.read_volume(tmp_path / "out/p-corrected.nrrd").data, expected.p_corrected)
    first, cluster = rows(tmp_path / "out/clusters.csv")[0], expected.clusters()[0]
    assert first["difference"] == "direction" and float(first["s"]) == pytest.approx(cluster.peak[2])
    again = run_cli("rerun", tmp_path / "out/summary.json", "--inputs", trial, "--out", tmp_path / "again")
    assert again.exit_code == 0, again.stderr
    assert io.read_summary(tmp_path / "again")["results"] == io.read_summary(tmp_path / "out")["results"]


@pytest.mark.parametrize(
    ("options", "message"),
    [("--group person", "belong to 14"), ("--group visit --pair weight", "one image in each group")],
)
def test_compare_refuses_a_table_that_does_not_fit(run_cli, trial, tmp_path, options, message):
    table = ("--subjects", trial / "table.csv", *options.split())
    done = run_cli("tensor", "compare", *trial.glob("*.nrrd"), *table, "--out", tmp_path)
    assert done.exit_code == 2 and message in done.stderr


def test_select_tells_repeated_scans_from_the_table(run_cli, trial, tmp_path):
    options = ["--subjects", trial / "table.csv", "--repeats", "person", "--alphas", 0, 1, 0.5, "--no-report"]
    assert run_cli("tensor", "select", *trial.glob("*.nrrd"), *options, "--out", tmp_path).exit_code == 0
    results = io.read_summary(tmp_path)["results"]
    assert results["images"] == 14 and results["scan_to_scan"]["tensors"] > 0


def test_resample_through_a_transform_file(run, study, images, tmp_path):
    import SimpleITK as sitk

    sitk.WriteTransform(sitk.Euler3DTransform((0, 0, 0), 0.1, 0, 0.4, (2, 0, 1)), str(tmp_path / "t.tfm"))
    run("resample", study[0], "--transform", tmp_path / "t.tfm", "--reference", study[1], "--spacing", 4)
    expected = tensors.resample(images[0], 0.5, spacing=4, transform=io.read_transform(tmp_path / "t.tfm"))
    assert_allclose(io.read_tensors(tmp_path / "resampled.nrrd").tensors, expected.tensors, atol=1e-9)


def test_smooth(run, study, images, tmp_path):
    results = run("smooth", study[0], "--sigma", 2, "--alpha", 0)
    expected = tensors.smooth(images[0], 0, sigma=2)
    assert_allclose(io.read_tensors(tmp_path / "smoothed.nrrd").tensors, expected.tensors, atol=1e-9)
    assert results["output"]["mean_fa"] == pytest.approx(
        tensors.anisotropy(expected.tensors[expected.mask], 1).mean()
    )


def test_maps_within_a_mask_and_at_zero(run, study, images, tmp_path):
    mask = np.zeros(images[0].shape, np.uint8)
    mask[:10] = 1
    io.write_volume(tmp_path / "half.nrrd", io.Volume(mask, images[0].affine))
    run("maps", study[0], "--alpha", 0.5, "--mask", tmp_path / "half.nrrd")
    expected = tensors.scalar_maps(images[0], 0.5)
    assert_array_equal(io.read_volume(tmp_path / "anisotropy.nrrd").data, expected.anisotropy * mask)
    run("maps", study[0], "--alpha", 0, "--nifti", "--repair")
    assert_array_equal(io.read_volume(tmp_path / "log-anisotropy.nii.gz").data, expected.log_anisotropy())
    assert not (tmp_path / "anisotropy.nrrd").exists()


def test_distance(run, study, images, tmp_path):
    results = run("distance", *study[:2], "--metric", "procrustes")
    expected = tensors.distance_map(*images[:2], 0.5, metric="procrustes")
    assert_array_equal(io.read_volume(tmp_path / "distance.nrrd").data, expected)
    assert results["median"] == np.nanmedian(expected)


def test_track_from_one_label(run, study, images, labels, tmp_path):
    run("track", study[0], "--seeds", labels, "--segment", 2, "--max-length", 15, "--format", "trk")
    expected = tensors.track(images[0], 0.5, seeds=io.read_volume(labels).data == 2, max_length=15)
    read = nibabel.streamlines.load(tmp_path / "tracts.trk").streamlines
    assert_allclose(read.get_data(), np.vstack(expected.streamlines), atol=1e-4)
    assert (tmp_path / "tracts.vtk").exists()


def test_no_streamline_still_gives_a_report(images, tmp_path):
    report.save_tracts(
        tensors.track(images[0], 1, min_anisotropy=0.99), tmp_path, formats=("vtk", "tck", "trk")
    )
    assert io.read_summary(tmp_path)["results"]["streamlines"] == 0
    assert len(nibabel.streamlines.load(tmp_path / "tracts.tck").streamlines) == 0


def test_path(run, study, tmp_path):
    results = run("path", study[0], "--start", -20, 0, 0, "--end", 0, 20, 0, "--alpha", 0.3)
    assert results["alphas"] == [0, 0.3, 0.5, 1]
    assert results["swelling"][0] == pytest.approx(0, abs=1e-12) and np.all(np.diff(results["swelling"]) > 0)
    assert io.read_tensors(tmp_path / "path.nrrd").shape == (9, 4, 1)


def test_a_single_slice_and_a_single_subject_are_reported(tmp_path):
    image = random_image(shape=(12, 12, 1))
    report.save_power_map(tensors.power_map(image, alphas=[0, 0.5, 1]), tmp_path / "a", image=image)
    report.save_mean_image(tensors.mean_image(image, 1), tmp_path / "b")
    assert any("one image" in line for line in io.read_summary(tmp_path / "a")["caveats"])
    assert io.read_summary(tmp_path / "b")["results"]["median_spread"] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("select a/dti.nrrd a/dti.nrrd", "more than once"),
        ("select a/dti.nrrd absent.nrrd", "absent.nrrd"),
        ("select a/dti.nrrd --alphas 1 0 0.1", "--alphas"),
        ("select a/dti.nrrd --radius 0.1", "larger radius"),
        ("mean a/dti.nrrd b/dti.nrrd --weight 1", "one number for each of 2"),
        ("maps labels.nrrd", "not a tensor"),
        ("maps a/dti.nrrd --alpha 0,5", "such as 0.5"),
        ("maps a/dti.nrrd --alpha nan", "finite"),
        ("resample a/dti.nrrd", "--spacing"),
        ("smooth a/dti.nrrd --sigma 0", "sigma"),
        ("track a/dti.nrrd --seeds labels.nrrd --segment wall", "It has: Label 1, Label 2"),
        ("path a/dti.nrrd --start 0 0 0 --end 0 20 0", "no usable tensor"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(
    run_cli, labels, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.chdir(labels.parent)
    result = run_cli("tensor", *arguments.split(), "--out", tmp_path / "out")
    assert result.exit_code == 2 and message in result.stderr
    assert not Path(tmp_path / "out").exists()


@pytest.mark.parametrize("convention", ["fsl", "mrtrix", "ants"])
def test_maps_in_the_order_of_the_file_are_those_of_the_function(run, images, tmp_path, convention):
    values, path = images[0].tensors.astype(np.float32), tmp_path / "input.nii"
    values[:2], values[3, 3, 3], values[4, 4, 4] = 0, np.nan, -np.eye(3)
    io.write_tensors(path, TensorImage(values, OBLIQUE), convention=convention)
    run("maps", path, "--alpha", 0.3, "--convention", convention)
    with pytest.warns(DataWarning, match="are 0 in the maps"):
        maps = tensors.scalar_maps(io.read_tensors(path, convention=convention), 0.3)
    for name, error in (("anisotropy", 1e-5), ("mean_diffusivity", 1e-9), ("colour", 1), ("mask", 0)):
        written = io.read_volume(tmp_path / f"{name.replace('_', '-')}.nrrd").data
        assert_allclose(written.astype(float), getattr(maps, name), rtol=1e-6, atol=error)
