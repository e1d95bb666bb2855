import re

import numpy as np
import pytest

from shape_tensor_stats import InputError, io, report, shapes
from shape_tensor_stats.report._simulation._findings import caveats, findings, percent, power_verdict
from support.simulation import population, two_groups


def checked(points, *settings, **options):
    model = shapes.ShapeModel(*settings).fit(points)
    return model, shapes.check_model(model, points, n_null=199, random_state=0, **options)


@pytest.mark.parametrize(
    ("truth", "given", "verdict"),
    [
        (1.0, None, "not needed"),
        (1.0, 0.3, "too strong"),
        (0.4, None, "helps"),
        (0.4, 0.95, "not enough"),
        (0.4, 1.0, "unused"),
    ],
)
def test_the_verdict_on_the_power_follows_the_truth(truth, given, verdict):
    assert power_verdict(*checked(population(0, 80, components=3, alpha=truth), 3, given)) == verdict


def test_the_verdict_opens_the_findings_and_names_what_is_wrong():
    points, _ = two_groups(0)
    said = findings(*checked(points))
    assert "the shapes pass for real ones" in said[0]
    assert "2 groups, of 30, 30" in said[2]
    said = findings(*checked(points, 2, 1, "rigid", False))[0]
    assert re.search(r"do not pass for real ones: they have (8.|90)% .* 2..% of the spread of size", said)
    assert "blur the 2 groups" in said
    assert "not known: that takes 10" in findings(*checked(points[:9]))[0]


def test_a_planted_case_is_named():
    points = population(0)
    points[4] += 6 * (points[4] - points.mean(axis=0))
    said = findings(*checked(points, 7, ids=[f"s{i}" for i in range(36)]))[-2]
    assert said.startswith("The shapes are not Gaussian")
    assert said.endswith("direction: s4.")


def test_the_mouse_strains_are_not_gaussian(shared_data):
    mice = io.read_landmarks(shared_data / "landmarks" / "slicermorph-mouse-models" / "mouse-json")
    said = findings(*checked(mice.points, ids=mice.ids))
    assert "62 specimens of 51 landmarks" in said[1]
    assert said[-2].startswith("The shapes are not Gaussian")


def test_light_tails_are_not_presented_as_certainty_about_alpha():
    sizes = np.linspace(1, 2, 100)[:, None, None]
    said = findings(shapes.ShapeModel().fit(sizes * population(0)[0]))[-1]
    assert "lighter than a Gaussian's" in said
    assert "interval" not in said


def test_lost_variance_and_untested_components_are_said():
    points = population(0, 16, noise=3)
    model, checks = checked(points, 10)
    said = " ".join(caveats(model, checks))
    assert f"lack the other {1 - model.explained_variance_ratio_.sum():.0%}" in said
    assert "first 8 of the 10 components" in said


def test_shares_are_never_rounded_to_all_or_nothing():
    assert [percent(x) for x in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "under 1%", "50%", "over 99%", "100%"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("n", "count", "unit"), [(3, 1, 1e-6), (6, 5, 1e6)])
def test_tiny_studies_get_a_report(tmp_path, n, count, unit):
    model, checks = checked(unit * population(0, n, noise=1), count)
    report.save_simulation(model, tmp_path, count=1, checks=checks)
    summary = io.read_summary(tmp_path)
    assert "too few specimens" in summary["findings"][-2]
    assert np.min(summary["results"]["generalisation"]) > unit
    assert "How good is the model?" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_checks_of_another_model_are_refused(tmp_path):
    _, checks = checked(population(0, 5), 2)
    for other in (shapes.ShapeModel(2).fit(population(1, 5)), shapes.ShapeModel(3).fit(population(0, 5))):
        with pytest.raises(InputError, match="another model"):
            report.save_simulation(other, tmp_path, checks=checks)


def test_cancelling_leaves_nothing(tmp_path):
    def cancel(share):
        if share > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        report.save_simulation(shapes.ShapeModel().fit(population(0, 5)), tmp_path / "out", progress=cancel)
    assert not list(tmp_path.iterdir())
