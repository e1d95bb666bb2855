import hashlib
import json

import numpy as np
import pytest

from shape_tensor_stats import DataWarning, InputError, Record, io
from shape_tensor_stats._record import record_input, warn
from shape_tensor_stats.report._figures import picture
from shape_tensor_stats.report._page import Page, Section, Table, write_report

MARKUP = "<b>$\\x$</b>"


def test_the_summary_holds_results_and_provenance_without_folders(tmp_path):
    source = tmp_path / "scan.nrrd"
    source.write_bytes(b"data")
    with Record({"seed": 3, "mask": source}), pytest.warns(DataWarning):
        record_input(source)
        warn("2 voxels were left out.")
        write_report(tmp_path, "test", Page("Title", ["Found."], [], list, ""), {"x": np.array([1, np.nan])})
    summary = io.read_summary(tmp_path)
    assert summary["results"] == {"x": [1, None]}
    assert summary["seed"] == 3
    assert summary["warnings"] == ["2 voxels were left out."]
    assert summary["inputs"] == [{"name": "scan.nrrd", "sha256": hashlib.sha256(b"data").hexdigest()}]
    assert summary["versions"]["numpy"] == np.__version__
    assert tmp_path.name not in json.dumps(summary)


def test_ids_stay_text_in_the_page(tmp_path):
    with picture(MARKUP) as drawn:
        drawn.figure.suptitle(MARKUP)
    section = Section(MARKUP, [MARKUP, drawn, Table(MARKUP, {MARKUP: [MARKUP]})])
    with Record({"id": MARKUP}):
        write_report(tmp_path, "test", Page(MARKUP, [MARKUP], [MARKUP], lambda: [section], ""), {})
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in html
    assert "&lt;b&gt;" in html
    assert 'src="data:image/png;base64,' in html


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not valid JSON"),
        ("[]", "not a summary"),
        ('{"format_version": 99, "analysis": "x", "results": {}}', "newer"),
    ],
)
def test_a_summary_that_cannot_be_read_is_refused(tmp_path, text, cause):
    (tmp_path / "summary.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        io.read_summary(tmp_path)
