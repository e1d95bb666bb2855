"""PET outside DICOM: BIDS's sidecars, and ECAT 7."""

import json
import struct
from pathlib import Path

import nibabel
import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError, Record, famis, io
from support.image_files import counts, save_nifti

FRAMES = counts(4, 3, 2, 4).astype(np.int16) - 35
STARTS, DURATIONS = np.array([0, 30, 60, 600]), np.array([30, 30, 120, 300])


def save_json(path, **keys):
    path.write_text(json.dumps({key: np.asarray(value).tolist() for key, value in keys.items()}))


@pytest.mark.parametrize("described", [True, False])
def test_sidecars_are_inherited(tmp_path, described):
    root = tmp_path / "study"
    (folder := root / "sub-01/ses-a/pet").mkdir(parents=True)
    if described:
        save_json(root / "dataset_description.json", Name="study")
    save_json(tmp_path / "pet.json", DecayFactor=[2] * 4)
    save_json(root / "pet.json", Units="counts", FrameDuration=1)
    save_json(root / "trc-FDG_pet.json", FrameTimesStart=STARTS, FrameDuration=2)
    save_json(root / "trc-PIB_pet.json", FrameTimesStart=STARTS + 1)
    save_json(root / "trc-FDG_blood.json", FrameTimesStart=STARTS + 2)
    save_json(root / "sub-01/sub-01_pet.json", FrameDuration=DURATIONS)
    save_json(folder / "sub-01_ses-a_trc-FDG_pet.json", Units="Bq/mL")
    with Record() as record:
        sequence = io.read_sequence(save_nifti(folder / "sub-01_ses-a_trc-FDG_pet.nii.gz", FRAMES))
    np.testing.assert_array_equal([sequence.frame_starts, sequence.frame_durations], [STARTS, DURATIONS])
    assert (sequence.unit, sequence.decay_factors, len(record.inputs)) == ("Bq/mL", None, 5)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [2, 0, 3, 1]])
@pytest.mark.parametrize("starts", ["absent", "equal", "true"])
def test_reference_times_in_a_sidecar_give_order_and_starts(tmp_path, order, starts):
    keys = {
        "FrameReferenceTime": STARTS + DURATIONS / 2,
        "FrameDuration": DURATIONS,
        "DecayFactor": 1 + STARTS,
    }
    keys |= {} if starts == "absent" else {"FrameTimesStart": STARTS * (starts == "true")}
    save_json(tmp_path / "a.json", **{key: values[order] for key, values in keys.items()})
    sequence = io.read_sequence(save_nifti(tmp_path / "a.nii", FRAMES[..., order]))
    np.testing.assert_array_equal(sequence.data, FRAMES)
    found = sequence.frame_starts, sequence.frame_durations, sequence.decay_factors
    np.testing.assert_allclose(found, [STARTS, DURATIONS, 1 + STARTS])


def test_starts_that_hide_a_gap_are_reported(tmp_path):
    keys = {"FrameTimesStart": [0, 30, 60, 180], "FrameReferenceTime": STARTS + DURATIONS / 2}
    save_json(tmp_path / "a.json", FrameDuration=DURATIONS, **keys)
    with pytest.warns(DataWarning, match="contradicts"):
        io.read_sequence(save_nifti(tmp_path / "a.nii", FRAMES))


@pytest.mark.parametrize(
    "unit, rates",
    [
        *((unit, None) for unit in ("n/a", "N/A", "counts/pixel", "counts/mL", "a.u./voxel", "counts/sr")),
        *(
            (unit, True)
            for unit in ("Bq/mL", "kBq", "nCi/cc", "counts/s", "cps", "counts per minute", "g/mL")
        ),
    ],
)
def test_only_some_units_are_rates(tmp_path, unit, rates):
    save_json(tmp_path / "a.json", Units=unit)
    assert famis.Frames.of(io.read_sequence(save_nifti(tmp_path / "a.nii", FRAMES))).rates is rates


def save_ecat(path, order=(0, 1, 2, 3), *, gated=False, file_type=7):
    """Write the main header, one block of directory, and a subheader and a block of values per frame."""
    header = bytearray(b"MATRIX72v".ljust(512, b"\0"))
    struct.pack_into(">3h", header, 46, 72, 962, file_type)
    struct.pack_into(">f", header, 144, 10)
    struct.pack_into("32s", header, 182, b"Quixote, Alonso")
    struct.pack_into(">h", header, 330, 3)  # head first, supine
    struct.pack_into("32s", header, 466, b"Bq/cc")
    directory, blocks = [27, 2, 0, 4], b""
    for place, n in enumerate(order):
        directory += [0x10001 | n + 1 << 24 if gated else 0x1010000 | n + 1, 3 + 2 * place, 4 + 2 * place, 1]
        own = bytearray(512)
        struct.pack_into(">5h", own, 0, 6, 3, *FRAMES.shape[:3])
        struct.pack_into(
            ">f2h3f2i", own, 26, n + 0.5, 0, 0, 0.2, 0.3, 0.4, 1000 * DURATIONS[n], 1000 * STARTS[n]
        )
        struct.pack_into(">f3i", own, 80, 1 + n / 4, 0, 50, 50 * n)
        blocks += own + FRAMES[::-1, ::-1, ::-1, n].astype(">i2").tobytes("F").ljust(512, b"\0")
    path.write_bytes(header + np.array(directory, ">i4").tobytes().ljust(512, b"\0") + blocks)
    return path


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 1, 0, 2)])
def test_ecat(tmp_path, order):
    with Record() as record:
        sequence = io.read_sequence(save_ecat(tmp_path / "quixote_fdg.v", order))
    np.testing.assert_allclose(sequence.data, FRAMES * 10 * (np.arange(4) + 0.5))
    np.testing.assert_allclose([sequence.frame_starts, sequence.frame_durations], [STARTS, DURATIONS])
    np.testing.assert_allclose(np.diag(sequence.affine), [2, 3, 4, 1], rtol=1e-6)
    assert (sequence.unit, sequence.decay_factors.tolist()) == ("Bq/mL", [1, 1.25, 1.5, 1.75])
    assert "quixote" not in str([record.inputs, record.warnings])


def test_other_ecat_files(tmp_path):
    sequence = io.read_sequence(path := save_ecat(tmp_path / "a.v", gated=True))
    assert (sequence.axis, sequence.frame_starts.tolist()) == ("gate", [0, 0.05, 0.1, 0.15])
    with pytest.raises(InputError, match="ECAT 7"):
        io.read_volume(path)
    with pytest.raises(InputError, match="no image volumes"):
        io.read_sequence(save_ecat(tmp_path / "a.s", file_type=11))
    with pytest.raises(InputError, match="one volume of 3 slices"):
        io.read_sequence(Path(nibabel.__file__).parent / "tests/data/tinypet.v")
    for length in (600, 2000, 4620):
        path.write_bytes(save_ecat(path).read_bytes()[:length])
        with pytest.raises(InputError, match="export it again"):
            io.read_sequence(path)
