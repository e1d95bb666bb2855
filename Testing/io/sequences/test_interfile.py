import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError, Record, io
from support.image_files import counts, save_interfile

FRAMES = counts(5, 4, 5)
GROUPS = [
    (FRAMES[..., :3], ["!image duration (sec) := 2.5"]),
    (
        FRAMES[..., 3:],
        [
            "!image duration (sec) := 10 ; the slow phase",
            "pause between images (sec) := 0.5",
            "pause between frame groups (sec) := 3",
        ],
    ),
]


@pytest.fixture
def study(tmp_path):
    return save_interfile(tmp_path / "study.h33", GROUPS, top=["!number of frame groups := 2"])


def assert_study(sequence):
    np.testing.assert_array_equal(sequence.data[:, :, 0], FRAMES)
    np.testing.assert_allclose(sequence.frame_starts, [0, 2.5, 5, 10.5, 21])
    np.testing.assert_allclose(sequence.frame_durations, [2.5, 2.5, 2.5, 10, 10])
    np.testing.assert_allclose(np.abs(np.diag(sequence.affine)), [4.5, 3.25, 1, 1])


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode(),
        lambda text: text.upper().replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("!", "").replace(" of ", "_of_").encode("utf-16"),
        lambda text: text.replace("2.5", "2,5").replace("nucmed", "Müller").encode("cp1252"),
        lambda text: text.replace("study.i33", r"C:\export\STUDY.I33").encode(),
        lambda text: ("; exported by the camera\n" * 40 + text).encode(),
    ],
)
def test_groups_in_order_however_the_header_is_saved(study, resave):
    study.write_bytes(resave(study.read_text()))
    assert_study(io.read_sequence(study))
    assert_study(io.read_sequence(study.parent))


@pytest.mark.parametrize(
    "key, offset", [("data starting block := 1", 2048), ("data offset in bytes := 1500", 1500)]
)
def test_little_endian_floats_after_the_header(tmp_path, key, offset):
    top = [key, "imagedata byte order := LITTLEENDIAN"]
    path = save_interfile(tmp_path / "one.h33", GROUPS, top=top, dtype="<f4")
    header = path.read_bytes().replace(b"one.i33", b"one.h33")
    path.write_bytes(header.ljust(offset, b"\0") + path.with_suffix(".i33").read_bytes())
    assert_study(io.read_sequence(path))


def window_keys(*limits):
    lines = [f"number of energy windows := {len(limits)}"]
    for number, (low, high) in enumerate(limits, start=1):
        lines += [
            f"energy window lower level [{number}] := {low}",
            f"energy window upper level [{number}] := {high}",
        ]
    return lines


def test_a_dynamic_study_in_two_windows(tmp_path):
    scatter = [(frames // 2, lines) for frames, lines in GROUPS]
    path = save_interfile(tmp_path / "a.h33", scatter + GROUPS, top=window_keys((100, 120), (126, 154)))
    assert_study(io.read_sequence(path, window=2))
    with pytest.raises(InputError, match=r"--window.*110 keV"):
        io.read_sequence(path)


def test_static_windows_are_an_energy_series(tmp_path):
    groups = [(FRAMES[..., [n]], []) for n in range(2)]
    path = save_interfile(tmp_path / "a.h33", groups, kind="Static", top=window_keys((100, 120), (126, 154)))
    sequence = io.read_sequence(path)
    np.testing.assert_array_equal(sequence.data[:, :, 0], FRAMES[..., :2])
    assert sequence.axis_values.tolist() == [110, 140]
    with pytest.raises(InputError, match="no energy window 3"):
        io.read_sequence(path, window=3)


def test_gated(tmp_path):
    path = save_interfile(tmp_path / "a.h33", [(FRAMES, ["image duration (sec) := 0.04"])], kind="Gated")
    sequence = io.read_sequence(path)
    assert sequence.axis == "gate"
    np.testing.assert_allclose(sequence.frame_starts, 0.04 * np.arange(5))


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("Dynamic\n", "Tomographic\n", "not a sequence"),
        ("images := 5", "images := 7", "contradicts itself"),
        ("frame groups := 2", "frame groups := 3", "contradicts itself"),
        ("[1] := 5", "[1] := 5000", "cut short"),
        ("2.5", "2,500", "line 16"),
        ("unsigned integer", "bit", "number format"),
        ("!END", "data compression := JPEG\n!END", "compressed"),
        ("!END", "NUD/rescale slope := 2\nNUD/rescale slope := 3\n!END", "different scale factors"),
        ("study.i33", "other.i33", "missing"),
    ],
)
def test_faulty_headers(study, old, new, cause):
    study.write_text(study.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        io.read_sequence(study)


def test_missing_durations_are_not_invented(study):
    study.write_text(study.read_text().replace(":= 2.5", ":="))
    with pytest.warns(DataWarning, match="no image duration"):
        assert io.read_sequence(study).frame_starts is None


@pytest.mark.parametrize("key", ["!matrix size [3]", "number of slices"])
@pytest.mark.parametrize("counts_volumes", [False, True])
def test_a_study_of_several_slices(tmp_path, key, counts_volumes):
    volumes = counts(5, 4, 3, 20)
    lines = [f"{key} := 3", "slice thickness (pixels) := 2", "image duration (sec) := 10"]
    path = save_interfile(tmp_path / "a.h33", [(volumes.reshape(5, 4, 60, order="F"), lines)])
    if counts_volumes:
        path.write_text(path.read_text().replace(":= 60", ":= 20"))
    sequence = io.read_sequence(path)
    np.testing.assert_array_equal(sequence.data, volumes)
    assert (sequence.frame_starts[-1], sequence.affine[2, 2]) == (190, 9)


@pytest.mark.parametrize("declared, repeated", [(2, True), (4, True), (2, False)])
def test_a_study_of_two_heads(tmp_path, declared, repeated):
    top = ["number of detector heads := 2", f"!number of frame groups := {declared}"]
    path = save_interfile(tmp_path / "a.h33", [(own // 2, lines) for own, lines in GROUPS] + GROUPS, top=top)
    if not repeated:
        parts = path.read_text().split("!Dynamic Study")
        path.write_text("!Dynamic Study".join([parts[0], *parts[3:]]))
    assert_study(io.read_sequence(path, detector=2))
    np.testing.assert_array_equal(io.read_sequence(path, detector=1).data[:, :, 0], FRAMES // 2)
    with pytest.raises(InputError, match="2 camera heads"):
        io.read_sequence(path)


def test_a_slope_under_another_name_and_a_patient_in_the_names(tmp_path):
    top = ["data rescale slope := 0.5", "data rescale offset := 1", "patient name := Quixote"]
    with Record() as record:
        sequence = io.read_sequence(save_interfile(tmp_path / "QUIXOTE.h33", GROUPS, top=top))
    np.testing.assert_array_equal(sequence.data[:, :, 0], FRAMES / 2 + 1)
    assert "1 gap between its frames" in record.warnings[0]
    assert "QUIXOTE" not in str([record.inputs, record.warnings])
