"""Files that look sound when they are read wrongly, and formats that look like others."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from shape_tensor_stats import InputError, io, samples, shapes
from support.landmark_files import (
    FLAT,
    LABELS,
    LONG,
    POINTS,
    labelled_rows,
    lines,
    long_rows,
    read_saved,
    said_by,
    save_workbook,
    study,
    tps,
)

LARGE = np.round(FLAT * 10 + 1000 + 0.003, 3)


def spelt(points, spacer):
    return np.vectorize(lambda x: f"{x:,.3f}".translate({ord(","): spacer, ord("."): ","}))(points)


@pytest.mark.parametrize("spacer", [" ", "\u00a0", "\u202f", "'", "."])
@pytest.mark.parametrize("offset", [(0, 0), (2000, 2000)])
def test_the_comma_is_decimal_where_another_sign_sets_off_thousands(tmp_path, spacer, offset):
    points = np.abs(LARGE) + offset
    cells = spelt(points, spacer)
    rows = [["id", "landmark", "x", "y"], *long_rows(cells)]
    quoted = [[f'"{cell}"' for cell in row] for row in rows]
    for text in (lines(rows, ";"), lines(rows, "\t"), lines(quoted), tps(points=cells, separator="\t")):
        assert_allclose(read_saved(tmp_path, text)[0].points, points)


def test_a_spaced_number_is_not_two_coordinates(tmp_path):
    points = np.round(np.abs(FLAT) + np.array([1000.25, 0.25]), 3)
    text = tps(points=spelt(points, " "), separator="\t")
    assert_allclose(read_saved(tmp_path, text)[0].points, points)


def test_a_minus_sign_may_touch_the_number_before_it(tmp_path):
    points = np.round((POINTS - 30) / 200, 5)
    rows = [["".join(f"{x:8.5f}" for x in point) for point in own] for own in points]
    blocks = [lines([[row] for row in own]) for own in rows]
    labelled = "".join(f"1.5-2.{n} {''.join(own)}\n" for n, own in enumerate(rows))
    for text, expected in (
        ("1 7 18 0 DIM=3\n" + lines(rows, ""), points),
        ("1 7L 18 0 DIM=3\n" + " ".join(f"12-{n}" for n in range(7)) + "\n" + lines(rows, ""), points),
        ("".join(f"LM3=6\n{block}" for block in blocks), points),
        ("[individuals]\n7\n[landmarks]\n6\n[dimensions]\n3\n[rawpoints]\n" + "".join(blocks), points),
        (blocks[0], points[:1]),
        (
            "1 2 4 0 DIM=2\n 100-200 300-400\n-500-600 700 800\n",
            [[[100, -200], [300, -400]], [[-500, -600], [700, 800]]],
        ),
    ):
        assert_array_equal(read_saved(tmp_path, text)[0].points, expected)
    with pytest.raises(InputError, match="promises 7 rows"):  # a label that looks like two numbers
        read_saved(tmp_path, "1 7B 18 0 DIM=3\n" + labelled)


@pytest.mark.parametrize("suffix", [".particles", ".xyz", ".lmk"])
def test_points_are_found_whatever_their_suffix(tmp_path, suffix):
    for n, own in enumerate(POINTS):
        np.savetxt(tmp_path / f"s{n}{suffix}", own)
    (tmp_path / "settings.ini").write_text("[run]\nsize = 3\n")
    np.savetxt(tmp_path / "s0.bvec", POINTS[0].T)
    for source in (tmp_path, tmp_path / f"*{suffix}", tmp_path / "s*"):
        assert_array_equal(io.read_landmarks(source).points, POINTS)


def test_particles_that_are_saved_twice_count_once(tmp_path):
    for n, own in enumerate(POINTS):
        np.savetxt(tmp_path / f"s{n}_local.particles", own)
        np.savetxt(tmp_path / f"s{n}_world.particles", own - own.mean(axis=0))
    found, said = said_by(io.read_landmarks, tmp_path)
    assert_array_equal(found.points, POINTS)
    assert "went unread: s0_world.particles" in said


def amira(*sets, form="ASCII"):
    kinds = "".join(f"Markers {{ float[3] Coordinates{n or ''} }} @{n + 1}\n" for n in range(len(sets)))
    data = "".join(f"@{n + 1}\n{lines(own.tolist(), ' ')}\n" for n, own in enumerate(sets))
    head = (
        f'# Avizo 3D {form} 2.0\n\ndefine Markers 6\n\nParameters {{\n    ContentType "LandmarkSet"\n}}\n\n'
    )
    return f"{head}{kinds}Markers {{ float Size }} @9\n\n# Data section follows\n{data}@9\n" + "1\n" * 6


def test_amira(tmp_path):
    found, _ = read_saved(tmp_path, amira(POINTS[0]), "skull.landmarkAscii")
    assert found.ids == ["skull"]
    assert_array_equal(found.points, POINTS[:1])
    assert_array_equal(read_saved(tmp_path, amira(*POINTS[:2]))[0].points, POINTS[:2])


def stereomorph(scaling="NA", curve=None, **matrices):
    def matrix(name, rows, named="TRUE"):
        tag = f"<{name} type=matrix rownames={named} colnames=FALSE nrow={len(rows)} as.numeric=TRUE >"
        return f"\t{tag}\n" + lines([["", "", *row] for row in rows], "\t") + f"\t</{name}>\n"

    parts = [matrix(name.replace("_", "."), labelled_rows(own)) for name, own in matrices.items()]
    if curve is not None:
        parts.append(
            f"\t<curves.scaled type=list>\n{matrix('Eye', curve.tolist(), 'FALSE')}\t</curves.scaled>\n"
        )
    parts.insert(0, f"\t<scaling type=vector length=1 >{scaling}</scaling>\n")
    return f"<shapes type=list>\n{''.join(parts)}</shapes>\n"


def test_stereomorph_gives_its_scaled_landmarks_first(tmp_path):
    pixels, scaled = FLAT[0], FLAT[0] * [0.5, -0.5]
    both = stereomorph(0.5, FLAT[1], landmarks_pixel=pixels, landmarks_scaled=scaled)
    for text, options, expected, words in (
        (both, {}, scaled, "curves were left out"),
        (both, {"curves": True}, [*scaled, *FLAT[1]], ""),
        (both, {"ignore_scale": True}, pixels, ""),
        (stereomorph(0.5, landmarks_pixel=pixels), {}, scaled, "were scaled"),
        (stereomorph(landmarks_pixel=pixels), {}, pixels, "in pixels"),
        (stereomorph(landmarks=POINTS[0]), {}, POINTS[0], ""),
    ):
        found, said = read_saved(tmp_path, text, "fish.txt", **options)
        assert_array_equal(found.points[0], expected)
        assert found.labels[:6] == LABELS and words in said


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (amira(POINTS[0, :5]), "promises 6 points but holds 5"),
        (amira(POINTS[0], form="BINARY") + "\x00\x01a", "save it as Landmark ASCII"),
        ("# AmiraMesh 3D ASCII 2.0\ndefine Lattice 2 2 2\n@1\n1 2 3\n4 5 6\n", "no landmark set"),
        (stereomorph(landmarks_pixel=FLAT[0])[:-40], "cut short"),
        (stereomorph(), "no point has been placed"),
        ("MNI Tag Point File\nVolumes = 2;\nPoints =\n" + lines(np.tile(POINTS[0], 2).tolist(), " "), "MINC"),
    ],
)
def test_a_known_format_is_named_in_a_refusal(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_saved(tmp_path, content)


@pytest.mark.parametrize(("n", "k"), [(25, 12), (11, 25), (7, 7)])
@pytest.mark.parametrize(("shift", "turn"), [(0, 0), (12, 0), (12, 0.1), (100, 0.5)])
def test_a_turned_table_is_told_from_a_sound_one(tmp_path, n, k, shift, turn):
    rng = np.random.default_rng(1)
    turns = Rotation.from_rotvec(rng.normal(0, turn, (n, 3))).as_matrix()
    points = np.round(study(n, k) @ turns + rng.normal(0, shift, (n, 1, 3)), 3)
    sound, turned = (lines(each.reshape(len(each), -1).tolist()) for each in (points, points.swapaxes(0, 1)))
    assert_array_equal(read_saved(tmp_path, sound, dimension=3)[0].points, points)
    with pytest.raises(InputError, match=r"--layout\) to transposed"):
        read_saved(tmp_path, turned, dimension=3)
    assert_array_equal(read_saved(tmp_path, turned, dimension=3, layout="transposed")[0].points, points)


def on_an_ellipsoid(axes, n=12, k=80):
    directions = np.random.default_rng(2).normal(size=(n, k, 3))
    return directions / np.linalg.norm(directions, axis=2, keepdims=True) * axes


def test_points_that_do_not_correspond_are_said_to():
    shuffled = np.array([np.random.default_rng(n).permutation(own) for n, own in enumerate(study(20, 10, 2))])
    for points in (on_an_ellipsoid([30, 20, 12]), shuffled):
        assert "do not correspond" in said_by(io.prepare_landmarks, io.Landmarks(points))[1]
        assert "seem not to correspond" in said_by(shapes.procrustes, points)[1]


def test_points_that_correspond_in_part_are_doubted():
    by_slice = np.array([own[own[:, 2].argsort()] for own in on_an_ellipsoid([6, 8, 60], k=300)])
    two_orders = study(20, 12)
    two_orders[10:, :6] = two_orders[10:, 5::-1]
    for points in (by_slice, two_orders):
        assert "correspond" in said_by(io.prepare_landmarks, io.Landmarks(points), suspect="keep")[1]
    assert "correspond" not in said_by(io.prepare_landmarks, io.Landmarks(study(20, 40, noise=0.2)))[1]


@pytest.mark.parametrize(
    ("labels", "own_labels", "gap_in"),
    [("abcdefghijkl", None, 3), (None, "abcdefghijkl", 0), ("abcdefghijkl", "abcdefghijkl", 3)],
)
def test_the_template_loses_the_landmarks_that_are_dropped(run_cli, tmp_path, labels, own_labels, gap_in):
    points = samples.kidneys(10)[:, 2:86:7]
    io.write_surface(tmp_path / "t.obj", shapes.Surface(points[0], [[0, 1, 2], [9, 10, 11]]))
    points[gap_in, 4] = np.nan
    io.write_landmarks(tmp_path / "all.csv", io.Landmarks(points, labels=labels and list(labels)))
    io.write_landmarks(
        tmp_path / "t.mrk.json", io.Landmarks(points[0], labels=own_labels and list(own_labels))
    )
    template = "--template-landmarks", tmp_path / "t.mrk.json", "--template-model", tmp_path / "t.obj"
    sources = [(tmp_path / "all.csv", "--missing", "drop-landmarks", "--null-samples", 99, "--alpha", 1)]
    sources += [("--from-model", tmp_path / "0/shape_model.json")] * (own_labels is not None)
    for n, source in enumerate(sources):
        done = run_cli(
            "simulate", *source, *template, "--count", 1, "--no-report", "--out", tmp_path / str(n)
        )
        assert "template's landmarks that the shapes lack" in done.stderr and done.exit_code == 0, done.stderr
        shape = io.read_landmarks(tmp_path / str(n) / "shapes").points[0]
        warped = io.read_surface(next((tmp_path / str(n) / "models").iterdir()))
        assert_allclose(np.delete(warped.points, 4, axis=0), shape, atol=1e-3)


def test_the_empty_options_of_a_stored_scene_choose_nothing(tmp_path):
    path = save_workbook(tmp_path / "a.xlsx", {"skulls": LONG})
    assert_array_equal(io.read_landmarks(path, sheet="", encoding="").points, POINTS)
