"""Have a release write the fixtures of this folder. They stand for what users have stored: never edit them.

    python Testing/release/make.py CHECKOUT_OF_39039a3

Reports are kept without their pictures, and their manifests are brought in line with that.
"""

import contextlib
import hashlib
import importlib
import json
import re
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

HERE, RELEASE = Path(__file__).resolve().parent / "39039a3", Path(sys.argv[1]).resolve()
sys.path[:0] = [str(RELEASE / "Logic"), str(RELEASE / "Testing")]

import interface  # noqa: E402
import runs  # noqa: E402
from typer.testing import CliRunner  # noqa: E402

from shape_tensor_stats import cli, io, samples, shapes, tensors  # noqa: E402
from support.slicer_app import application  # noqa: E402

FOLDERS = ("inputs", "outputs", "scenes")


def write_json(path, content):
    """Write a line per key."""
    lines = [f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in content.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def command(*arguments):
    done = CliRunner().invoke(cli.app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output


def write_inputs():
    def landmarks(name, points, prefix, labels=None):
        ids = [f"{prefix}{n:02d}" for n in range(1, len(points) + 1)]
        labels = labels or [f"p{n}" for n in range(1, points.shape[1] + 1)]
        io.write_landmarks(name, io.Landmarks(points.round(2), ids, labels))

    kidneys, skulls = samples.kidneys(16)[:, ::6], samples.cephalograms()
    landmarks("kidneys.csv", kidneys, "kidney")
    landmarks("template.mrk.json", kidneys[:1], "template")
    landmarks("before.csv", skulls.before[:20, 1::2], "boy", skulls.labels[1::2])
    landmarks("after.csv", skulls.after[:20, 1::2], "boy", skulls.labels[1::2])
    for n, labels in enumerate(samples.kidney_segmentations(16)[:3], start=1):
        coarse = io.Volume(labels.data[::2, ::2, ::2], labels.affine @ np.diag([2, 2, 2, 1]))
        io.write_volume(f"kidney{n}.nrrd", coarse)

    box = np.s_[27:37, 13:25, 25:31]
    for n, heart in enumerate(samples.hearts(3), start=1):
        affine = heart.affine.copy()
        affine[:, 3] = heart.affine @ [*(side.start for side in box), 1]
        io.write_tensors(f"heart{n}.nrrd", tensors.TensorImage(heart.tensors[box], affine, heart.mask[box]))
    seeds = np.zeros(heart.mask[box].shape, np.uint8)
    seeds[3:7, 5:7, 3] = 1
    io.write_volume("seeds.nrrd", io.Volume(seeds, affine))

    study = samples.renogram(counts=1e6)
    affine = study.affine @ np.diag([2, 2, 1, 1])
    counts = study.data.reshape(32, 2, 32, 2, 1, 24, 2).sum(axis=(1, 3, 6)).astype(np.int16)
    sequence = io.ImageSequence(counts, affine, study.starts[::2], 2 * study.durations[::2], raw_counts=True)
    io.write_sequence("renogram.seq.nrrd", sequence)
    io.write_volume("sides.nrrd", io.Volume((study.sides[::2, ::2] @ [1, 2]).astype(np.uint8), affine))


def write_models():
    drawn = {}
    for name, (source, settings) in runs.MODELS.items():
        found = io.read_landmarks(source)
        model = shapes.ShapeModel(**settings).fit(found.points, labels=found.labels)
        io.write_shape_model(f"{name}.json", model)
        drawn[name] = model.sample(runs.DRAWN, runs.SEED).tolist()
    write_json(HERE / "drawn.json", drawn)


def write_outputs(folder):
    for name, words in runs.COMMANDS.items():
        command(*words.split(), "--out", folder / name)
        report, listing = folder / name / "report.html", folder / name / ".shape-tensor-stats.json"
        report.write_bytes(re.sub(rb";base64,[\w+/=]+", b";base64,", report.read_bytes()))
        manifest = json.loads(listing.read_bytes())
        manifest["files"][report.name] = hashlib.sha256(report.read_bytes()).hexdigest()
        listing.write_text(json.dumps(manifest, indent=1))


def add_inputs(module, nodes):
    from ShapeTensorStatsLib.nodes import points, segments, sequences, volumes
    from ShapeTensorStatsLib.nodes import tensors as tensor_nodes

    def lists(prefix, source):
        found = io.read_landmarks(source)
        names = [f"{prefix}_{n:02d}" for n in range(1, len(found.ids) + 1)]
        points.write_hidden_lists(nodes, prefix, found.points, names, found.labels)

    def segmentation(name, source):
        labels = io.read_volume(source)
        masks = {f"Part {n}": labels.data == n for n in range(1, labels.data.max() + 1)}
        segments.write_segments(nodes.node(name, segments.SEGMENTATION, name), masks, labels.affine)

    if module == "LandmarkShapeSimulation":
        lists("kidney", "kidneys.csv")
        lists("template_points", "template.mrk.json")
        for n in (1, 2, 3):
            node = nodes.node(f"segmented_{n}", volumes.LABEL_VOLUME, f"segmented_{n}")
            volumes.write_volume(node, io.read_volume(f"kidney{n}.nrrd"))
    elif module == "MatchedPairOutliers":
        lists("age10", "before.csv")
        lists("age15", "after.csv")
    elif module == "TensorPowerMetrics":
        for n in (1, 2, 3):
            node = nodes.node(f"heart_{n}", tensor_nodes.TENSOR_VOLUME, f"heart_{n}")
            tensor_nodes.write_tensors(node, io.read_tensors(f"heart{n}.nrrd"))
        segmentation("seed_region", "seeds.nrrd")
        points.write_hidden_lists(nodes, "ends", np.array([[[15.75, 0.75, 0], [21.75, 0.75, 0]]]), ["ends"])
    else:
        sequences.write_sequence(nodes, "frames", "frames", io.read_sequence("renogram.seq.nrrd"))
        segmentation("sides", "sides.nrrd")


def write_scenes(folder):
    """Return the logic classes' interface, and write each module's scene with a list of what it holds."""
    app, held, consoles = application(), {}, {}
    from ShapeTensorStatsLib.settings import described
    from support.slicer_app.contract import contents

    for module, session in runs.SESSIONS.items():
        app.restart()
        app.open(module)
        logic = getattr(importlib.import_module(module), f"{module}Logic")()
        consoles |= interface.console(module, logic)
        with logic.group("sample", "sample").replacing(synthetic=True) as nodes:
            add_inputs(module, nodes)
        inputs = [node for role, node in nodes.items() if not role.endswith(("_browser", "_item"))]
        inputs.sort(key=lambda node: node.GetName())

        def named(start, inputs=inputs):
            return [node for node in inputs if node.GetName().startswith(start)]

        tasks = []
        for task, outputs in session(logic, named):
            logic.lay_out()
            sums = {role: runs.total(contents(node)) for role, node in outputs.items()}
            findings = logic.last_run(logic.chosen_analysis()).findings
            tasks.append({"task": task, "findings": findings, "sums": sums})
        held[module] = {
            "inputs": [node.GetID() for node in inputs],
            "settings": described(logic.settings, vars(logic.settings)),
            "tasks": tasks,
        }
        assert app.scene.WriteToMRB(str(folder / f"{module}.mrb"))
    write_json(HERE / "scenes.json", held)
    return consoles


def anonymous(member):
    member.uid, member.gid, member.uname, member.gname, member.mtime = 0, 0, "", "", 0
    return member


def main(scratch):
    for name in FOLDERS:
        (scratch / name).mkdir()
    with contextlib.chdir(scratch / "inputs"):
        write_inputs()
        write_models()
        write_json(HERE / "console.json", write_scenes(scratch / "scenes"))
        write_outputs(scratch / "outputs")
    with tarfile.open(HERE / "files.tar.xz", "w:xz", preset=9) as archive:
        for name in FOLDERS:
            archive.add(scratch / name, name, filter=anonymous)
    write_json(HERE / "python.json", interface.python())
    write_json(HERE / "commands.json", interface.commands())
    demo = scratch / "demo"
    command("demo", "--out", demo)
    summaries = sorted(demo.rglob("summary.json"))
    results = {
        path.parent.relative_to(demo).as_posix(): io.read_summary(path)["results"] for path in summaries
    }
    write_json(HERE / "demo.json", results)


with tempfile.TemporaryDirectory() as folder:
    main(Path(folder))
