"""DICOM files of nuclear medicine and PET, built by the rules of PS3.3 C.8.4 and C.8.9."""

import itertools
import warnings

import numpy as np
import pydicom
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.tag import Tag

NM, PET = "1.2.840.10008.5.1.4.1.1.20", "1.2.840.10008.5.1.4.1.1.128"
PATIENT = {"PatientName": "Quixote^Alonso", "PatientID": "MRN-770123"}


def item(**elements):
    dataset = Dataset()
    for keyword, value in elements.items():
        if value is not None:
            setattr(dataset, keyword, value)
    return dataset


def save_dicom(path, images, *, syntax=pydicom.uid.ExplicitVRLittleEndian, **elements):
    """Write (columns, rows, images) 16-bit values. An element given as None is left out."""
    defaults = {
        "SOPClassUID": NM,
        "SOPInstanceUID": pydicom.uid.generate_uid(entropy_srcs=[path.name]),
        "SeriesInstanceUID": "2.25.7",
        "Modality": "NM",
        "Columns": images.shape[0],
        "Rows": images.shape[1],
        "NumberOfFrames": images.shape[2],
        "PixelSpacing": [3.0, 4.0],
        "SamplesPerPixel": 1,
        "PhotometricInterpretation": "MONOCHROME2",
        "BitsAllocated": 16,
        "BitsStored": 16,
        "HighBit": 15,
        "PixelRepresentation": int(images.dtype.kind == "i"),
        "PixelData": images.astype(f"<{images.dtype.kind}2").tobytes("F"),
    }
    dataset = item(**defaults | PATIENT | elements)
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = syntax
    dataset.file_meta.MediaStorageSOPClassUID = dataset.SOPClassUID
    dataset.file_meta.MediaStorageSOPInstanceUID = dataset.SOPInstanceUID
    dataset.preamble = bytes(128)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # pydicom 2 needs these two, and 3 does not
        dataset.is_little_endian, dataset.is_implicit_VR = True, syntax.is_implicit_VR
        dataset.save_as(path)
    return path


def save_nm(path, images, kind, vectors, **elements):
    """Write a multi-frame file; ``vectors`` has the index of each image by the name of the vector."""
    indices = {f"{name}Vector": [int(x) for x in values] for name, values in vectors.items()}
    described = {
        "ImageType": ["ORIGINAL", "PRIMARY", kind, "EMISSION"],
        "FrameIncrementPointer": [Tag(name) for name in indices],
    }
    return save_dicom(path, images, **described | indices | elements)


def energy_windows(*limits):
    ranges = (item(EnergyWindowLowerLimit=low, EnergyWindowUpperLimit=high) for low, high in limits)
    return [item(EnergyWindowRangeSequence=[each]) for each in ranges]


def save_dynamic(path, frames, phases, **elements):
    """Write (columns, rows, windows, heads, frames) counts. A phase is (frames, duration, delay, pause)."""
    windows, heads = frames.shape[2:4]
    times = [(phase, time) for phase, (count, *_) in enumerate(phases, 1) for time in range(1, count + 1)]
    rows = [(w + 1, h + 1, *at) for w, h, at in itertools.product(range(windows), range(heads), times)]
    names = ("NumberOfFramesInPhase", "ActualFrameDuration", "PhaseDelay", "PauseBetweenFrames")
    described = {
        "PhaseInformationSequence": [item(**dict(zip(names, phase, strict=True))) for phase in phases],
        "EnergyWindowInformationSequence": energy_windows(*[(126, 154), (100, 120)][:windows]),
        "DetectorInformationSequence": [
            item(ImagePositionPatient=[-10 * sign, 5, 20], ImageOrientationPatient=[sign, 0, 0, 0, 0, -1])
            for sign in (1, -1)[:heads]
        ],
    }
    vectors = dict(zip(("EnergyWindow", "Detector", "Phase", "TimeSlice"), np.transpose(rows), strict=True))
    return save_nm(path, frames.reshape(*frames.shape[:2], -1), "DYNAMIC", vectors, **described | elements)


def save_pet_series(folder, stored, slopes, starts, durations, *, begin=36000, **elements):
    """Write a file per slice and frame, with shuffled names and instance numbers; return them in order."""
    folder.mkdir(exist_ok=True)
    slices, frames = stored.shape[2:]
    numbers, paths = np.random.default_rng(0).permutation(slices * frames).tolist(), []
    for index, (frame, k) in enumerate(itertools.product(range(frames), range(slices))):
        described = {
            "SOPClassUID": PET,
            "Modality": "PT",
            "NumberOfFrames": None,
            "SeriesType": ["DYNAMIC", "IMAGE"],
            "Units": "BQML",
            "InstanceNumber": numbers[index],
            "ImageIndex": index + 1,
            "NumberOfTimeSlices": frames,
            "SeriesDate": "20200229",
            "SeriesTime": _clock(begin),
            "AcquisitionDate": "20200229" if begin + starts[frame] < 86400 else "20200301",
            "AcquisitionTime": _clock(begin + starts[frame]),
            "ActualFrameDuration": 1000 * durations[frame],
            "DecayCorrection": "START",
            "DecayFactor": 1 + frame / 4,
            "RescaleSlope": slopes[k, frame],
            "RescaleIntercept": 0,
            "ImageOrientationPatient": [1, 0, 0, 0, 1, 0],
            "ImagePositionPatient": [-20, -30, 100 + 2.5 * k],
            "SliceThickness": 5,
        }
        images = stored[:, :, k, frame, None]
        paths.append(save_dicom(folder / f"IM{numbers[index]}", images, **described | elements))
    return paths


def _clock(seconds):
    return f"{seconds // 3600 % 24:02}{seconds // 60 % 60:02}{seconds % 60:02}"
