import csv
import json

import numpy as np
import pytest

from shape_tensor_stats import InputError, io, report, samples, shapes
from shape_tensor_stats.report import (
    case_reading,
    flagged_cases,
    outlier_caveats,
    outlier_findings,
)
from support.paired_studies import clean_study, clinic_study, posed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error:constrained_layout")


@pytest.fixture(scope="module")
def sample():
    return samples.cephalograms()


@pytest.fixture(scope="module")
def result(sample):
    return shapes.paired_outliers(sample.before, sample.after)


def test_the_findings_name_the_planted_cases_and_tell_a_slip_from_chance(sample, result):
    text = " ".join(outlier_findings(result, sample.ids, sample.labels))
    assert all(sample.ids[case] in text for case in sample.planted)
    assert "boy41 (at Gonion)" in text
    assert text.startswith("4 clear cases and 0 possible")
    assert "5% of such studies" in text
    cases = flagged_cases(result)
    assert set(cases[:4]) == set(sample.planted)
    assert "check its digitising" in case_reading(result, 40)
    assert all("chance" in case_reading(result, case) for case in cases[4:])


def test_the_caveats_give_the_false_alarms_and_what_was_not_relaxed(result):
    text = " ".join(outlier_caveats(result))
    assert "Among 48 Gaussian cases" in text
    assert f"{result.false_alarms.rate:.0%} of studies" in text
    assert "never reaches the fence (affine)" in text


@pytest.mark.parametrize(
    ("kind", "advice"),
    [("group", "--group"), ("interval", "--covariate"), ("t5", "clear cases"), ("films", "noisier")],
)
def test_no_rate_is_quoted_where_the_changes_are_not_one_gaussian_group(kind, advice):
    result = shapes.paired_outliers(*clinic_study(1, kind, n=60, k=12)[:2])
    text = " ".join(outlier_findings(result) + outlier_caveats(result))
    assert advice in text
    assert "%" not in text
    assert "Chance alone" not in text


def test_a_broad_change_does_not_read_as_a_slip():
    before, after = clean_study(0, n=30, k=8)
    after[3] *= 1.3
    assert "real change" in case_reading(shapes.paired_outliers(before, after), 3)


def test_swapped_landmarks_read_as_swapped(result):
    before, after = clean_study(0, n=30, k=8)
    after[3, [1, 4]] = after[3, [4, 1]]
    assert "each other's place" in case_reading(shapes.paired_outliers(before, after), 3)
    assert "Several landmarks" in case_reading(result, 28)


def test_the_files_hold_the_result(tmp_path):
    before, after = clean_study(1, n=14, k=8, d=3)
    before[2, 5] = before[2, 1]  # no spline starts from this subject, yet it is drawn
    after[2, 5] = after[2, 1] + 5
    after[6, 3] += 5
    result, ids = shapes.paired_outliers(before, posed(after, 0)), [f"<b>/{i}" for i in range(14)]
    report.save_outliers(result, tmp_path, ids=ids)

    with (tmp_path / "cases.csv").open() as file:
        cases = list(csv.DictReader(file))
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["results"]
    for name, subspace in result.items():
        assert [float(row[f"{name}_fence_ratio"]) for row in cases] == subspace.bagplot.fence_ratios.tolist()
        named = [outlier["id"] for outlier in summary["subspaces"][name]["outliers"]]
        assert named == [ids[case] for case in np.flatnonzero(subspace.outliers)]
    assert len(summary["screen"]["flagged"]) == result.screen.flagged.sum() > 0

    subspace = result["small-scale"]
    assert io.read_landmarks(tmp_path / "relaxed/small-scale.csv").points == pytest.approx(subspace.relaxed)
    singly = io.read_landmarks(tmp_path / "relaxed/small-scale").points
    assert singly == pytest.approx(subspace.relaxed[subspace.relaxation_weights > 0])
    assert io.read_landmarks(tmp_path / "repaired.csv").points == pytest.approx(result.screen.repaired)
    singly = io.read_landmarks(tmp_path / "repaired").points
    assert singly == pytest.approx(result.screen.repaired[result.screen.flagged.any(axis=1)])
    ranked = sorted((row for row in cases if row["tier"]), key=lambda row: int(row["rank"]))
    assert [row["id"] for row in ranked] == [case["id"] for case in summary["cases"]]
    assert "<b>" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_study_without_change_says_so(tmp_path):
    before, _ = clean_study(0, n=6, k=4)
    report.save_outliers(shapes.paired_outliers(before, before), tmp_path)
    assert "nothing to compare" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_wrong_number_of_names_writes_nothing(result, tmp_path):
    with pytest.raises(InputError, match="2 ids"):
        report.save_outliers(result, tmp_path / "out", ids=["a", "b"])
    assert not list(tmp_path.iterdir())
