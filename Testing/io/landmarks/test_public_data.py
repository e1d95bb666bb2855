"""Other people's landmark files."""

import pytest

from shape_tensor_stats import InputError, io
from validation.landmark_files import check, entries


def test_every_data_set_reads_to_its_stated_values(shared_data):
    verdicts = {entry["path"]: check(entry) for entry in entries()}
    refused = {path: verdict.how for path, verdict in verdicts.items() if verdict.error is None}
    assert list(refused) == ["momit/allo2.tps"]
    assert "promises 12 points, but 107 follow" in refused["momit/allo2.tps"]
    assert max(verdict.error or 0 for verdict in verdicts.values()) < 1e-6


def test_the_four_mice_are_named(shared_data):
    folder = shared_data / "landmarks/slicermorph-sampledata/mouse-fcsv"
    with pytest.raises(InputError, match=r"4104_S.*4153_S.*4176_S.*4206_S.*-1998"):
        io.prepare_landmarks(io.read_landmarks(folder))


@pytest.mark.parametrize(
    ("before", "after", "count"),
    [
        ("r-shapes/rats_day007.csv", "r-shapes/rats_day150.csv", 18),
        ("isbi2015-cephalograms/all_junior.csv", "isbi2015-cephalograms/all_senior.csv", 400),
        ("afids-clinical/scan1", "afids-clinical/scan2", 6),
        ("morphoblocks/hum1", "morphoblocks/hum2", 20),
    ],
)
def test_studies_pair_without_options(shared_data, before, after, count):
    pairs = io.pair_landmarks(*(io.read_landmarks(shared_data / "landmarks" / p) for p in (before, after)))
    assert (len(pairs.ids), pairs.unpaired) == (count, [])
