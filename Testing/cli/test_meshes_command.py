import numpy as np

from shape_tensor_stats import io
from support.organs import corresponding


def test_corresponding_meshes_give_models_with_the_same_triangles(run_cli, tmp_path):
    meshes = corresponding(8, 4000)
    for number, mesh in enumerate(meshes):
        io.write_surface(tmp_path / f"in/{number}.ply", mesh)
    run = run_cli("simulate", tmp_path / "in", "--count", 2, "--null-samples", 99, "--out", tmp_path / "out")
    assert run.exit_code == 0, run.stderr
    models = io.read_landmarks(tmp_path / "out/models")
    np.testing.assert_array_equal(models.triangles, meshes[0].triangles)
    np.testing.assert_allclose(
        models.points, io.read_landmarks(tmp_path / "out/shapes.csv").points, atol=1e-4
    )

    saved = tmp_path / "out/shape_model.json"
    run_cli("simulate", "--from-model", saved, "--count", 2, "--no-report", "--out", tmp_path / "again")
    np.testing.assert_array_equal(io.read_landmarks(tmp_path / "again/models").points, models.points)
