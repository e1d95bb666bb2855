import gzip
import itertools
import json
import shutil
import warnings

import numpy as np
import pydicom
import pytest

from shape_tensor_stats import DataWarning, InputError, Record, io
from shape_tensor_stats.io._summary import build_summary
from support.dicom_files import energy_windows, item, save_dicom, save_dynamic, save_nm, save_pet_series
from support.image_files import counts

PHASES = [(3, 2000, 0, 0), (2, 10000, 1500, 500)]
STORED = counts(5, 4, 3, 4).astype(np.int16) - 45
SLOPES = np.round(np.random.default_rng(0).uniform(0.3, 40, (3, 4)), 4)
SLOPES[0, 0] = 1
STARTS, DURATIONS = [0, 30, 60, 180], [30, 30, 120, 300]


def pet(folder, **options):
    return save_pet_series(folder, STORED, SLOPES, STARTS, DURATIONS, **options)


def edit(path, **elements):
    dataset = pydicom.dcmread(path)
    dataset.update(elements)
    dataset.save_as(path)


def test_heads_windows_and_phases(tmp_path):
    frames = counts(5, 4, 2, 2, 5)
    path = save_dynamic(tmp_path / "renogram.dcm", frames, PHASES)
    for window, head in itertools.product((1, 2), repeat=2):
        sequence = io.read_sequence(path, detector=head, window=window)
        np.testing.assert_array_equal(sequence.data[:, :, 0], frames[:, :, window - 1, head - 1])
        # Along a row, pixels are 4 mm apart; the second head sees the patient from behind.
        sign = 1 if head == 1 else -1
        np.testing.assert_allclose(sequence.affine @ (1, 1, 0, 1), (6 * sign, -5, 17, 1))
    np.testing.assert_allclose(sequence.frame_starts, [0, 2, 4, 7.5, 18])
    np.testing.assert_allclose(sequence.frame_durations, [2, 2, 2, 10, 10])
    assert (sequence.unit, sequence.raw_counts, sequence.axis) == ("counts", True, "time")
    for options, message in [
        ({}, r"2 camera heads.*--detector"),
        ({"detector": 1}, r"--window.*1 \(140 keV\), 2 \(110 keV\)"),
        ({"detector": 3}, "no camera head 3"),
        ({"detector": 0}, "at least 1"),
    ]:
        with pytest.raises(InputError, match=message):
            io.read_sequence(path, **options)


@pytest.mark.parametrize("form", ["implicit", "deflated", "gzip", "no preamble", "rle"])
def test_forms_of_one_file(tmp_path, form):
    frames, uid = counts(6, 4, 1, 1, 5), pydicom.uid
    syntax = {"implicit": uid.ImplicitVRLittleEndian, "deflated": uid.DeflatedExplicitVRLittleEndian}
    path = save_dynamic(
        tmp_path / "scan", frames, PHASES, syntax=syntax.get(form, uid.ExplicitVRLittleEndian)
    )
    content = path.read_bytes()
    if form == "gzip":
        path.write_bytes(gzip.compress(content))
    elif form == "no preamble":
        path.write_bytes(content[content.index(b"\x08\0\x08\0CS") :])
    elif form == "rle":
        dataset = pydicom.dcmread(path)
        dataset.compress(uid.RLELossless)
        dataset.save_as(path)
    np.testing.assert_array_equal(io.read_sequence(path).data[:, :, 0], frames[:, :, 0, 0])


def test_lossless_jpeg(tmp_path):
    import SimpleITK as sitk

    frames, writer = counts(8, 6, 1, 1, 5), sitk.ImageFileWriter()
    writer.SetFileName(str(tmp_path / "jpeg.dcm"))
    writer.SetUseCompression(True)
    writer.SetCompressor("JPEG")
    writer.Execute(sitk.GetImageFromArray(frames[:, :, 0, 0].T))
    packed = pydicom.dcmread(tmp_path / "jpeg.dcm")
    dataset = pydicom.dcmread(save_dynamic(tmp_path / "scan.dcm", frames, PHASES))
    dataset["PixelData"] = packed["PixelData"]
    dataset.file_meta.TransferSyntaxUID = packed.file_meta.TransferSyntaxUID
    assert dataset.file_meta.TransferSyntaxUID.is_compressed
    dataset.save_as(tmp_path / "scan.dcm")
    np.testing.assert_array_equal(io.read_sequence(tmp_path / "scan.dcm").data[:, :, 0], frames[:, :, 0, 0])


def test_the_vectors_and_not_the_file_give_the_order(tmp_path):
    frames, order = counts(3, 2, 5), np.array([3, 0, 4, 2, 1])
    path = save_nm(tmp_path / "a.dcm", frames[..., order], "DYNAMIC", {"TimeSlice": order + 1})
    with pytest.warns(DataWarning, match="no frame duration"):
        sequence = io.read_sequence(path)
    np.testing.assert_array_equal(sequence.data[:, :, 0], frames)
    assert sequence.frame_starts is None


def test_a_missing_frame_does_not_shift_the_times_of_the_others(tmp_path):
    phases = [item(ActualFrameDuration=1000, NumberOfFramesInPhase=n) for n in (4, 1)]
    vectors = {"Phase": [1, 1, 2], "TimeSlice": [1, 3, 1]}
    path = save_nm(tmp_path / "a.dcm", counts(3, 2, 3), "DYNAMIC", vectors, PhaseInformationSequence=phases)
    with pytest.warns(DataWarning, match="has 2 frames, not the 4"):
        np.testing.assert_allclose(io.read_sequence(path).frame_starts, [0, 2, 4])


@pytest.mark.parametrize("counted", [None, [9000, 9000, 8000, 6000]])
def test_gated_tomography(tmp_path, counted):
    volumes = counts(3, 2, 4, 5)  # columns, rows, slots, slices
    slots = [item(TimeSlotTime=time) for time in counted or ()]
    gating = [item(DataInformationSequence=[item(FrameTime=50, TimeSlotInformationSequence=slots)])]
    vectors = {
        "RRInterval": [1] * 20,
        "TimeSlot": np.repeat(range(1, 5), 5),
        "Slice": np.tile(range(1, 6), 4),
    }
    elements = {"GatedInformationSequence": gating, "SpacingBetweenSlices": -6}
    path = save_nm(tmp_path / "a.dcm", volumes.reshape(3, 2, 20), "RECON GATED TOMO", vectors, **elements)
    sequence = io.read_sequence(path)
    np.testing.assert_array_equal(sequence.data, volumes.swapaxes(2, 3))
    np.testing.assert_allclose(sequence.frame_starts, [0, 0.05, 0.1, 0.15])
    np.testing.assert_allclose(1000 * sequence.frame_durations, counted or 50)
    assert (sequence.axis, sequence.raw_counts, sequence.affine[2, 2]) == ("gate", False, -6)


def test_an_energy_series_steps_through_the_windows(tmp_path):
    frames, windows = counts(3, 2, 3, 2), energy_windows((100, 110), (110, 120), (120, 140))
    vectors = {"EnergyWindow": [1, 1, 2, 2, 3, 3], "Detector": [1, 2] * 3}
    path = tmp_path / "a.dcm"
    save_nm(path, frames.reshape(3, 2, 6), "STATIC", vectors, EnergyWindowInformationSequence=windows)
    sequence = io.read_sequence(path, detector=2)
    np.testing.assert_array_equal(sequence.data[:, :, 0], frames[..., 1])
    assert sequence.axis == "energy"
    np.testing.assert_allclose(sequence.abscissa()[0], [105, 115, 130])


@pytest.mark.parametrize(
    "kind, vectors, cause",
    [
        ("RECON TOMO", {"Slice": [1, 2, 3]}, "stack of slices"),
        ("TOMO", {"Rotation": [1, 1, 1], "AngularView": [1, 2, 3]}, "projections"),
        ("DYNAMIC", {"TimeSlice": [1, 2, 2]}, "repeat"),
        ("DYNAMIC", {"TimeSlice": [1, 2]}, "TimeSliceVector"),
    ],
)
def test_files_that_are_no_sequence(tmp_path, kind, vectors, cause):
    with pytest.raises(InputError, match=cause):
        io.read_sequence(save_nm(tmp_path / "a.dcm", counts(3, 2, 3), kind, vectors))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"begin": 86400 - 45},
        {"begin": 86400 - 45, "AcquisitionDate": None},
        {"ImageIndex": None},
        {"AcquisitionTime": None},
        {"AcquisitionTime": "100000"},
    ],
)
def test_pet_series_with_a_slope_per_file(tmp_path, options):
    pet(tmp_path, **options)
    (tmp_path / "notes.txt").write_text("Exported on Monday")
    shares = []
    sequence = io.read_sequence(tmp_path, progress=shares.append)
    np.testing.assert_allclose(sequence.data, STORED * SLOPES)
    np.testing.assert_allclose(sequence.affine @ (1, 1, 1, 1), (16, 27, 102.5, 1))
    np.testing.assert_allclose(sequence.frame_starts, STARTS)
    np.testing.assert_allclose(sequence.frame_durations, DURATIONS)
    np.testing.assert_allclose(sequence.decay_factors, [1, 1.25, 1.5, 1.75])
    assert (sequence.unit, sequence.raw_counts) == ("Bq/mL", False)
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize(
    "removed, cause",
    [([4], "missing"), ([0, 4, 8], "do not share their frames"), (range(3, 12), "stack of slices")],
)
def test_incomplete_series(tmp_path, removed, cause):
    paths = pet(tmp_path)
    for index in removed:
        paths[index].unlink()
    with pytest.raises(InputError, match=cause):
        io.read_sequence(tmp_path)


def test_series_that_lack_a_whole_frame_or_slice_say_so(tmp_path):
    paths = pet(tmp_path, NumberOfSlices=3)
    with pytest.warns(DataWarning, match="3 of the 4 frames"):
        np.testing.assert_allclose(io.read_sequence(paths[:3] + paths[6:]).frame_starts, [0, 60, 180])
    with pytest.warns(DataWarning, match="2 of the 3 slices"):
        io.read_sequence(paths[::3] + paths[2::3])


def test_doubled_and_mixed_series(tmp_path):
    paths = pet(tmp_path)
    for path in paths:
        shutil.copy(path, f"{path}.dcm")
    with pytest.raises(InputError, match="one copy of each file"):
        io.read_sequence(tmp_path)
    edit(paths[5], SeriesInstanceUID="2.25.8")
    with pytest.raises(InputError, match="2 DICOM series"):
        io.read_sequence(paths)
    edit(paths[5], PatientID="another")
    with pytest.raises(InputError, match="differ in PatientID"):
        io.read_sequence(paths)


def test_spect_scaled_by_a_mapping_to_real_world_values(tmp_path):
    stored, slopes = counts(3, 2, 4, 2), [2.5, 0.125]
    for frame, slope in enumerate(slopes):
        unit = [item(CodeValue="Bq/ml")]
        mapping = item(
            RealWorldValueSlope=slope, RealWorldValueIntercept=0, MeasurementUnitsCodeSequence=unit
        )
        elements = {"RealWorldValueMappingSequence": [mapping], "AcquisitionTime": f"10{frame}000"}
        save_nm(
            tmp_path / f"{frame}.dcm", stored[..., frame], "RECON TOMO", {"Slice": [1, 2, 3, 4]}, **elements
        )
    sequence = io.read_sequence(tmp_path)
    np.testing.assert_allclose(sequence.data, stored * slopes)
    assert (sequence.unit, sequence.frame_starts.tolist()) == ("Bq/mL", [0, 600])


def test_echo_times_are_not_a_clock(tmp_path):
    for echo in (30, 10, 20):
        save_dicom(tmp_path / f"{echo}.dcm", np.full((2, 2, 1), echo), Modality="MR", EchoTime=echo)
    sequence = io.read_sequence(tmp_path)
    assert (sequence.axis, sequence.frame_starts) == ("other", None)
    assert sequence.axis_values.tolist() == sequence.data[0, 0, 0].tolist() == [10, 20, 30]


@pytest.mark.parametrize("inside", [False, True])
@pytest.mark.parametrize("series", [False, True])
def test_the_patient_reaches_no_warning_and_no_summary(tmp_path, monkeypatch, series, inside):
    folder = tmp_path / "QUIXOTE_ALONSO_MRN_770123"
    folder.mkdir()
    source = folder if series else folder / "Quixote.Alonso.NM.MRN-770123.dcm"
    if series:
        for path in pet(folder, AcquisitionTime=None):
            path.rename(folder / f"alonso quixote {path.name}.IMA")
    else:
        save_dynamic(source, counts(3, 2, 1, 1, 5), PHASES, PhaseInformationSequence=[])
    if inside:
        monkeypatch.chdir(folder)
        source = source.relative_to(folder)
    with Record({"sequence": source}) as record, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        io.read_sequence(source)
    assert record.warnings
    assert len(record.inputs) == (12 if series else 1)
    said = json.dumps([build_summary("famis", {}, [], [], record), [str(w.message) for w in caught]]).lower()
    assert not [word for word in ("quixote", "alonso", "770123") if word in said]


@pytest.mark.parametrize("deflated", [False, True])
def test_a_small_file_cannot_expand_beyond_the_limit(tmp_path, monkeypatch, deflated):
    monkeypatch.setattr("shape_tensor_stats.io._sequences._dicom_file.MOST_DICOM_BYTES", 10_000)
    options = {"syntax": pydicom.uid.DeflatedExplicitVRLittleEndian} if deflated else {}
    path = save_dynamic(tmp_path / "a.dcm", np.zeros((64, 64, 1, 1, 5), np.uint16), PHASES, **options)
    if not deflated:
        path.write_bytes(gzip.compress(path.read_bytes()))
    with pytest.raises(InputError, match="once expanded"):
        io.read_sequence(path)
