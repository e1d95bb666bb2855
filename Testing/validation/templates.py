"""Correspondence on public hippocampi, and the synthetic cases that follow."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from measuring import SHARED_DATA, table
from shape_tensor_stats import io, report, shapes
from support.warps import cut_short, dense_jacobian, dice, exact_labels, posed, volume_of

NEEDS_SHARED_DATA = True
LANDMARKS = SHARED_DATA / "landmarks"
HIPPOCAMPI = LANDMARKS / "msd-hippocampus"
POINTS, CASES = 88, 100


def section():
    subjects = io.read_segmentations(HIPPOCAMPI / "labels")
    chosen = shapes.correspond(subjects, n_points=POINTS)
    given = shapes.correspond(subjects, template=subjects[0], n_points=POINTS)
    return f"""## Correspondence and synthetic images

The 30 hippocampi are from the Medical Segmentation Decathlon (Vanderbilt University Medical Center; Simpson
et al. 2019), at 1 mm. "Exact" is SciPy's thin-plate spline, evaluated at every voxel.

**Overlap.** The template is warped exactly, by {POINTS} landmarks alone, onto each other subject.

{table(["Template", "Mean Dice", "Lowest", "In doubt"], [_overlap(subjects, each) for each in (chosen, given)])}

**Synthetic cases.** {CASES} images with labels are written from {given.template_id} and a default shape model,
and read back.

{_synthesis(given)}

**Failed registrations.** Spoilt copies of three subjects join the first twelve.

{_faults(subjects)}

**Folds.** {_folds(given.template)}
"""


def _overlap(subjects, result):
    template, overlaps = result.template, []
    for name, subject, points in zip(result.ids, subjects, result.points, strict=True):
        if name != result.template_id:
            warped = exact_labels(template.labels, template.landmarks, points, subject)
            overlaps.append(dice(warped > 0, subject.data > 0))
    how = "given" if result.template_id == result.ids[0] else "chosen as typical"
    return [
        f"{result.template_id}, {how}",
        f"{np.mean(overlaps):.3f}",
        f"{min(overlaps):.3f}",
        result.flagged.sum(),
    ]


def _synthesis(result):
    landmarks, labels = result.template.landmarks, result.template.labels
    image = io.read_volume(HIPPOCAMPI / "images" / f"{result.template_id}.nii.gz")
    model = shapes.ShapeModel().fit(result.points)
    volumes, agreement = [], []
    with tempfile.TemporaryDirectory() as out:
        template = shapes.Template(landmarks, image=image, labels=labels)
        report.save_simulation(model, out, count=CASES, template=template)
        redrawn = io.read_summary(out)["results"]["synthesis"]["redrawn"]
        truth = io.read_landmarks(Path(out, "shapes"))
        for name, shape in zip(truth.ids, truth.points, strict=True):
            case = io.read_volume(Path(out, "labels", f"{name}.nrrd"))
            exact = exact_labels(labels, landmarks, shape, case)
            volumes.append(volume_of(case))
            agreement += [dice(exact == value, case.data == value) for value in (1, 2)]
    rows = [
        [name, f"{np.mean(mm3):,.0f}", f"{np.std(mm3, ddof=1):.0f}"]
        for name, mm3 in (("Subjects", result.volumes), ("Synthetic", volumes))
    ]
    return f"""{table(["Volume (mm³)", "Mean", "Standard deviation"], rows)}

The model's {len(model.components_)} components hold {model.explained_variance_ratio_.sum():.0%} of the variance. The
lowest Dice coefficient of any label with its exact warp is {min(agreement):.4f}; {redrawn} draws folded."""


def _faults(subjects):
    turn = Rotation.from_rotvec([2, -1, 0.7]).as_matrix()
    faults = {
        "None, but turned far round": lambda labels: posed(labels, turn),
        "Mirrored": lambda labels: posed(labels, np.diag([-1, 1, 1])),
        "Labels exchanged": lambda labels: io.Volume((3 - labels.data) % 3, labels.affine),
        "A quarter cut off": lambda labels: cut_short(labels, 0.25),
    }
    spoilt = [spoil(labels) for spoil in faults.values() for labels in subjects[12:15]]
    result = shapes.correspond([*subjects[:12], *spoilt], template=subjects[0], n_points=POINTS)
    groups = [slice(1, 12), *(slice(start, start + 3) for start in range(12, len(result.ids), 3))]
    rows = [
        [
            name,
            f"{result.flagged[group].sum()} of {group.stop - group.start}",
            f"{result.dice[group].mean():.2f}",
        ]
        for name, group in zip(["None", *faults], groups, strict=True)
    ]
    return table(["Fault", "In doubt", "Mean Dice"], rows)


def _folds(template, count=100):
    rng, alone = np.random.default_rng(0), shapes.Template(template.landmarks)
    moved = (
        alone.landmarks + rng.normal(size=(count, POINTS, 3)) * np.linspace(0.3, 0.9, count)[:, None, None]
    )
    found = np.array([alone.smallest_jacobian(shape) <= 0 for shape in moved])
    dense = np.array([dense_jacobian(alone.landmarks, shape, 10_000) <= 0 for shape in moved])
    return (
        f"The template's landmarks are shaken by 0.3 to 0.9 mm, {count} times. Finite differences at 20,000 points\n"
        f"find a fold in {dense.sum()} of these warps. Our check finds {(found & dense).sum()} of those, and "
        f"{(found & ~dense).sum()} more."
    )
