import pytest

from shape_tensor_stats import DataWarning, InputError
from shape_tensor_stats.io._curve import read_curve


def read(tmp_path, text):
    (tmp_path / "curve.csv").write_text(text, encoding="utf-8")
    return read_curve(tmp_path / "curve.csv", 3).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n8\n2.25\n",
        "0 1.5\n10 8\n20 2.25\n",
        "1.5,0\n8,10\n2.25,20\n",
        "Aorta\n\nactivity;Time (s);note\n1,5;0;a\n8;10;b\n2,25;20;c\n",
        "frame_start\tframe_end\ttissue\n0\t10\t1.5\n10\t20\t8\n20\t30\t2.25\n",
        "sec,T1\n5,1.5\n15,8\n25,2.25\n",
        "T2,t\n1.5,5\n8,15\n2.25,45\n",
        "Time activity (counts/s),mid-time [min]\n1.5,5\n8,15\n2.25,45\n",
        ",Zeit,Energy spectrum\n0,5,1.5\n1,15,8\n2,45,2.25\n",
        "Frame,Duration,Frame mean\n1,10,1.5\n2,30,8\n3,20,2.25\n",
        "keV,counts\n150,1.5\n140,8\n120,2.25\n",
        "activity\n1,5\n8,0\n2,25\n",
        "1,5\n8\n2,25\n",
    ],
)
def test_the_values_are_told_from_the_times(tmp_path, text):
    assert read(tmp_path, text) == [1.5, 8, 2.25]


@pytest.mark.parametrize(
    "text",
    [
        "sec;T1\n5;285,102\n15;1 201,297\n25;1 254,53\n",
        "285,102\t5\n1\u00a0201,297\t15\n1\u00a0254,53\t25\n",
        "counts\n285,102\n1 201,297\n1 254,53\n",
        "285,102\n1 201,297\n1 254,53\n",
    ],
)
def test_a_rising_curve_with_thousands_set_off_by_spaces(tmp_path, text):
    assert read(tmp_path, text) == [285.102, 1201.297, 1254.53]


def test_a_guess_is_said(tmp_path):
    with pytest.warns(DataWarning, match="Both columns"):
        assert read(tmp_path, "0,1\n10,2\n30,4\n") == [1, 2, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\n", "2 rows of numbers"),
        ("time,value\n0,\n1,\n2,\n", "0 columns"),
        ("time,left,right\n0,1,2\n1,5,3\n2,1,4\n", "2 columns"),
        ("3,1\n1,5\n2,1\n", "neither rises"),
        ("time,value\n0,1\n1,NA\n2,1\n", "line 3: the value is missing"),
    ],
)
def test_what_is_not_one_curve_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
