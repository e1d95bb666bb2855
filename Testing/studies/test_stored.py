import io
import json
import zipfile
from dataclasses import replace

import pytest

from shape_tensor_stats import InputError, studies
from shape_tensor_stats.io import Landmarks, read_summary
from support.paired_studies import clean_study


@pytest.fixture(scope="module")
def result():
    before, after = (Landmarks(x, [f"s{n}" for n in range(12)]) for x in clean_study(0, n=12, k=6))
    return studies.OUTLIERS.run(studies.OutlierInputs(before=before, after=after), studies.OutlierSettings())


def archive_of(tree, version=1):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("result.json", json.dumps({"format_version": version, "result": tree}))
    return buffer.getvalue()


def test_a_result_that_was_stored_saves_the_same_folder(result, tmp_path):
    result.save(tmp_path / "first", report=False)
    studies.load_result(studies.store_result(result)).save(tmp_path / "second", report=False)
    assert read_summary(tmp_path / "first") == read_summary(tmp_path / "second")
    assert (tmp_path / "first/cases.csv").read_bytes() == (tmp_path / "second/cases.csv").read_bytes()


def test_what_cannot_be_read_back_is_refused_when_it_is_stored(result):
    with pytest.raises(TypeError, match="cannot be stored"):
        studies.store_result(replace(result, pairs=lambda: None))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"not an archive", "damaged"),
        (archive_of({"class": "subprocess.Popen", "attributes": {}}), "damaged"),
        (archive_of({"class": "io.Path", "attributes": {}}), "damaged"),
        (archive_of({"array": "0.npy"}), "damaged"),
        (archive_of(None, version=99), "newer ShapeTensorStats"),
    ],
    ids=["no zip", "foreign class", "imported class", "lost array", "newer"],
)
def test_a_stored_result_that_cannot_be_used_says_why(data, message):
    with pytest.raises(InputError, match=message):
        studies.load_result(data)
