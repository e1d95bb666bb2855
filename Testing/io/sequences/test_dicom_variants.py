"""DICOM as other vendors and later editions of the standard write it."""

import json
import unicodedata

import numpy as np
import pydicom
import pytest

from shape_tensor_stats import DataWarning, InputError, Record, io
from support.dicom_files import item, save_dicom, save_dynamic, save_nm
from support.image_files import counts

STORED = counts(4, 3, 2, 4)
STARTS, DURATIONS = np.array([0, 60, 3600, 3900]), np.array([60, 120, 300, 600])
PHASES = [(5, 2000, 0, 0)]


def save_series(folder, describe, **elements):
    """Write a file per slice and frame, in an order of names that is not theirs."""
    for k, frame in np.ndindex(STORED.shape[2:]):
        placed = {"ImagePositionPatient": [0, 0, 3 * k], "ImageOrientationPatient": [1, 0, 0, 0, 1, 0]}
        path = folder / f"{(3 * frame + 1) % 4}{k}.dcm"
        save_dicom(path, STORED[:, :, k, frame, None], **placed | elements | describe(k, frame))
    return folder


@pytest.mark.parametrize("acquired", [None, "100000"])
@pytest.mark.parametrize("share, error", [(0, 0), (0.5, 0), (1, 0), (0.49, 3)])
def test_frame_reference_times_give_the_starts(tmp_path, acquired, share, error):
    def describe(k, frame):
        reference = STARTS[frame] + share * DURATIONS[frame]
        return {"FrameReferenceTime": 1000 * reference, "ActualFrameDuration": 1000 * DURATIONS[frame]}

    with pytest.warns(DataWarning, match="1 gap between its frames.*after frame 2"):
        sequence = io.read_sequence(save_series(tmp_path, describe, Modality="PT", AcquisitionTime=acquired))
    np.testing.assert_array_equal(sequence.data, STORED)
    np.testing.assert_allclose(sequence.frame_starts, STARTS, atol=error + 1e-9)


@pytest.mark.parametrize(
    "triggers, elements, starts",
    [
        ([310, 295, 305, 300], {}, None),
        ([310, 295, 305, 300], {"CardiacNumberOfImages": 4, "TemporalResolution": 2000}, [0, 2, 4, 6]),
        ([295, 300, 305, 310], {"ScanOptions": "CG"}, None),
        ([0, 5000, 10000, 15000], {}, [0, 5, 10, 15]),
    ],
)
def test_the_temporal_position_outranks_the_trigger_time(tmp_path, triggers, elements, starts):
    def describe(k, frame):
        return {"TemporalPositionIdentifier": frame + 1, "TriggerTime": triggers[frame]}

    sequence = io.read_sequence(save_series(tmp_path, describe, Modality="MR", **elements))
    np.testing.assert_array_equal(sequence.data, STORED)
    assert starts == (None if sequence.frame_starts is None else sequence.frame_starts.tolist())


@pytest.mark.parametrize("steps", [(1, 2), (4, 1)])
def test_instance_numbers_are_the_last_resort(tmp_path, steps):
    save_series(tmp_path, lambda *at: {"InstanceNumber": 1 + int(np.dot(at, steps))}, Modality="MR")
    with pytest.warns(DataWarning, match="Instance Number gave their order"):
        np.testing.assert_array_equal(io.read_sequence(tmp_path).data, STORED)
    save_series(tmp_path, lambda k, frame: {"InstanceNumber": [[1, 2, 6, 8], [3, 4, 5, 7]][k][frame]})
    with pytest.raises(InputError, match="cannot be put in order"):
        io.read_sequence(tmp_path)


def test_a_spect_frame_lasts_for_all_its_views(tmp_path):
    for frame, (view, turns) in enumerate([(2000, 1), (2000, 2), (8000, 1)]):
        rotations = [item(ActualFrameDuration=view, NumberOfFramesInRotation=60)] * turns
        elements = {"RotationInformationSequence": rotations, "AcquisitionTime": f"10{frame}000"}
        save_nm(tmp_path / f"{frame}.dcm", STORED[..., frame], "RECON TOMO", {"Slice": [1, 2]}, **elements)
    assert io.read_sequence(tmp_path).frame_durations.tolist() == [120, 240, 480]


def mapping(unit, first=0, last=999, **elements):
    own = item(MeasurementUnitsCodeSequence=[item(CodeValue=unit)])
    own.update({f"RealWorldValue{key}": value for key, value in elements.items()})
    own.add_new("RealWorldValueFirstValueMapped", "US", first)
    own.add_new("RealWorldValueLastValueMapped", "US", last)
    return own


def modality_table():
    own = item()
    own.add_new("LUTDescriptor", "US", [90, 5, 16])
    own.add_new("LUTData", "OW", (np.arange(90, dtype="<u2") ** 2).tobytes())
    return own


MAPPED = "RealWorldValueMappingSequence"


@pytest.mark.parametrize(
    "elements, expected, unit",
    [
        (
            {"RescaleSlope": 2, MAPPED: [mapping("Bq/ml", Slope=50, Intercept=1)]},
            lambda x: 50 * x + 1,
            "Bq/mL",
        ),
        ({"Units": "CNTS", MAPPED: [mapping("kBq/ml", Slope=3)]}, lambda x: 3 * x, "kBq/mL"),
        ({"Units": "BQML", "RescaleSlope": 2, MAPPED: [mapping("g/ml", Slope=9)]}, lambda x: 2 * x, "Bq/mL"),
        (
            {MAPPED: [mapping("Bq/ml", 5, 94, LUTData=[n / 4 for n in range(90)])]},
            lambda x: (x - 5) / 4,
            "Bq/mL",
        ),
        (
            {
                MAPPED: [
                    mapping("Bq/ml", 41, Slope=2),
                    mapping("g/ml", Slope=7),
                    mapping("Bq/ml", 0, 40, Slope=3),
                ]
            },
            lambda x: np.where(x > 40, 2 * x, 3 * x),
            "Bq/mL",
        ),
        ({"ModalityLUTSequence": [modality_table()]}, lambda x: (x - 5) ** 2, None),
    ],
)
def test_value_and_unit_come_from_one_mapping(tmp_path, elements, expected, unit):
    frames = counts(4, 3, 1, 1, 5)
    sequence = io.read_sequence(save_dynamic(tmp_path / "a.dcm", frames, PHASES, **elements))
    np.testing.assert_allclose(sequence.data, expected(frames[:, :, 0].astype(float)))
    assert (sequence.unit, sequence.raw_counts) == (unit, False)


@pytest.mark.parametrize("files", [1, 2])
def test_enhanced_pet(tmp_path, files):
    slopes = np.arange(1, 9).reshape(2, 4) / 4

    def groups(k, frame):
        minutes = STARTS[frame] // 60
        content = item(
            FrameAcquisitionDateTime=f"20240101{10 + minutes // 60}{minutes % 60:02}00.000+0100",
            FrameAcquisitionDuration=1000.0 * DURATIONS[frame],
            TemporalPositionIndex=int(frame) + 1,
        )
        return item(
            FrameContentSequence=[content],
            PlanePositionSequence=[item(ImagePositionPatient=[-20, -30, 100 + 2.5 * k])],
            PixelValueTransformationSequence=[item(RescaleSlope=slopes[k, frame], RescaleIntercept=0)],
            RealWorldValueMappingSequence=[mapping("Bq/ml", Slope=slopes[k, frame], Intercept=0)],
            PETFrameCorrectionFactorsSequence=[item(DecayFactor=1 + frame / 4)],
        )

    shared = item(
        PixelMeasuresSequence=[item(PixelSpacing=[3, 4], SliceThickness=5)],
        PlaneOrientationSequence=[item(ImageOrientationPatient=[1, 0, 0, 0, 1, 0])],
    )
    shuffled = np.random.default_rng(0).permutation(list(np.ndindex(2, 4)))
    for number, part in enumerate(np.split(shuffled, [3] if files == 2 else 1)):
        save_dicom(
            tmp_path / f"{number}.dcm",
            STORED[:, :, part[:, 0], part[:, 1]],
            SOPClassUID="1.2.840.10008.5.1.4.1.1.130",
            Modality="PT",
            SeriesDate="20240101",
            SeriesTime="095950",
            PixelSpacing=None,
            SharedFunctionalGroupsSequence=[shared],
            PerFrameFunctionalGroupsSequence=[groups(*at) for at in part],
        )
    sequence = io.read_sequence(tmp_path)
    np.testing.assert_allclose(sequence.data, STORED * slopes)
    np.testing.assert_allclose(sequence.affine @ (1, 1, 1, 1), (16, 27, 102.5, 1))
    np.testing.assert_allclose([sequence.frame_starts - 10, sequence.frame_durations], [STARTS, DURATIONS])
    assert (sequence.unit, sequence.decay_factors.tolist()) == ("Bq/mL", [1, 1.25, 1.5, 1.75])


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("stated", [None, 0, 1, 3, 10])
def test_the_pixel_data_decide_the_number_of_frames(tmp_path, stated, compressed):
    frames = counts(4, 3, 1, 1, 5)
    dataset = pydicom.dcmread(path := save_dynamic(tmp_path / "a.dcm", frames, PHASES))
    if compressed:
        dataset.compress(pydicom.uid.RLELossless)
    dataset.NumberOfFrames = stated
    dataset.save_as(path)
    with pytest.warns(DataWarning, match="Number of Frames.*hold 5"):
        np.testing.assert_array_equal(io.read_sequence(path).data, frames[:, :, 0])


@pytest.mark.parametrize("stated", [None, 5])
def test_frames_that_are_listed_but_absent_are_named(tmp_path, stated):
    path = save_dynamic(
        tmp_path / "a.dcm", counts(4, 3, 1, 1, 5), PHASES, NumberOfFrames=stated, PixelData=bytes(72)
    )
    with pytest.raises(InputError, match="Number of Frames"):
        io.read_sequence(path)


@pytest.mark.parametrize("in_header", ["NFC", "NFD"])
@pytest.mark.parametrize("name", ["Müller_Zoé", unicodedata.normalize("NFD", "Müller_Zoé"), "MUELLER_ZOE"])
def test_the_patient_is_blanked_however_accents_are_spelt(tmp_path, in_header, name):
    patient = {
        "SpecificCharacterSet": "ISO_IR 192",
        "PatientName": unicodedata.normalize(in_header, "Müller^Zoé"),
    }
    path = save_dynamic(tmp_path / f"{name}.dcm", counts(4, 3, 1, 1, 5), PHASES, **patient)
    with Record({"sequence": path}) as record:
        io.read_sequence(path)
    blank = str(tmp_path / "[patient].dcm")
    assert json.dumps([*record.inputs, str(record.settings["sequence"])]) == json.dumps([blank, blank])
