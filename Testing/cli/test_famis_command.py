import csv

import numpy as np
import pytest

from shape_tensor_stats import famis, io
from support.patients import patient
from support.phantoms import three_compartments

PHANTOM = three_compartments()
DATA, INSIDE = PHANTOM.draw(0)[:, :, None].astype(np.int16), PHANTOM.images[:, :, None] > 0
AFFINE, DURATIONS = np.diag([2.0, -3, 4, 1]), np.full(30, 2.0)


@pytest.fixture
def scan(tmp_path):
    starts = np.cumsum(DURATIONS) - DURATIONS
    io.write_sequence(tmp_path / "scan.seq.nrrd", io.ImageSequence(DATA, AFFINE, starts, DURATIONS))
    io.write_volume(tmp_path / "regions.nrrd", io.Volume((INSIDE @ [1, 2, 3]).astype(np.uint8), AFFINE))
    return tmp_path / "scan.seq.nrrd"


def test_the_files_hold_the_functions_numbers(run_cli, scan, tmp_path):
    out, curve = tmp_path / "out", tmp_path / "curve.csv"
    curve.write_text(
        "time;value\n"
        + "".join(f"{n};{x:.9f}\n".replace(".", ",") for n, x in enumerate(PHANTOM.factors[:, 1]))
    )
    options = ["--regions", tmp_path / "regions.nrrd", "--known-factor", f"2={curve}", "--zero-frames", "1=1"]
    assert run_cli("famis", scan, *options, "--level", 0.99, "--out", out).exit_code == 0
    known = {1: PHANTOM.factors[:, 1].round(9)}
    result = famis.analyse(
        DATA,
        regions=INSIDE,
        known_factors=known,
        zero_frames={0: [0]},
        frames=famis.Frames(durations=DURATIONS),
    )
    for folder, stack in (
        ("images", result.images),
        ("variance", result.image_variance),
        ("restored", result.restored()),
        ("thresholded", result.thresholded(0.99)),
    ):
        (path,) = (out / folder).glob("*3.nrrd")
        volume = io.read_volume(path)
        np.testing.assert_allclose(volume.data, stack[..., 2], atol=1e-6)
        np.testing.assert_allclose(volume.affine, AFFINE)
    with (out / "factors.csv").open(encoding="utf-8-sig") as file:
        rates = [float(row["Label 3 curve"]) for row in csv.DictReader(file)]
    np.testing.assert_allclose(rates, result.factors[:, 2] * result.images[..., 2].sum() / 2)
    results = io.read_summary(out)["results"]
    np.testing.assert_allclose(results["regions"]["total"], result.totals(INSIDE).value.ravel())
    assert (results["noise"], results["curve_unit"]) == ("poisson", "counts/s")


def test_a_moving_patients_proposed_regions_can_be_given_back(run_cli, tmp_path):
    durations = np.repeat([10.0, 120.0], [16, 9])
    truth, shifts = patient(2, "slow", durations=durations, counts=4e6), np.outer(np.arange(25) > 9, (0, 3))
    data, scan = truth.draw(0, shifts)[:, :, None].astype(np.int16), tmp_path / "scan.seq.nrrd"
    io.write_sequence(scan, io.ImageSequence(data, np.eye(4), np.cumsum(durations) - durations, durations))
    common = ["famis", scan, "--correct-motion", "--no-report", "--out"]
    assert "proposed" in run_cli(*common, tmp_path / "first", "--renal").stderr
    assert (
        run_cli(*common, tmp_path / "second", "--kidneys", tmp_path / "first/renal-regions.nrrd").exit_code
        == 0
    )
    first, second = (io.read_summary(tmp_path / name) for name in ("first", "second"))
    assert first["results"] == second["results"]
    assert first["findings"][0].startswith("Split function")
    assert first["results"]["renal"]["split function"][0] == pytest.approx(truth.split, abs=0.03)
    np.testing.assert_allclose(np.array(first["results"]["motion"]["shifts"])[:, :2], shifts, atol=0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--level", 95], "--level"),
        (["--zero-frames", "1-4"], "factor's number"),
        (["--zero-frames", "1=0-4"], "from 1 to 30"),
        (["--bootstrap", 5], "at least 20"),
        (["--mask", "absent.nrrd"], "absent.nrrd"),
        (["--factors", 40], "30 frames"),
    ],
)
def test_bad_input_gives_one_message_and_no_files(run_cli, scan, tmp_path, options, message):
    result = run_cli("famis", scan, *options, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "out").exists()
