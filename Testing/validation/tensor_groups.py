"""The choice of α and the comparison of groups, for simulated subjects on a real brain's anatomy."""

from unittest.mock import patch

import numpy as np

from measuring import SHARED_DATA, table
from shape_tensor_stats import report, tensors
from shape_tensor_stats.tensors import TensorImage
from support.tensor_cohorts import TISSUE, brain, five_scans, subjects, turned

NEEDS_SHARED_DATA = True
COHORTS, STUDIES = 200, 400
LARGE, SMALL = np.s_[22:37, 26:38, 17:26], np.s_[24:32, 28:36, 19:25]
SMOOTH = {"smoothness": 1.5}
CASES = [(alpha, *noise) for noise in (("White", {}), ("Smooth", SMOOTH)) for alpha in (0.5, 1)]
CASES.append((0.5, "Student's t₅", {"tails": 5}))


def section():
    intro = """## Power metrics on a brain's anatomy

Simulated subjects are the mean of the five real scans, with noise added to its power: 6% of a usual tensor,
white, or smoothed by a Gaussian of 1.5 voxels."""
    return "\n\n".join([intro, choice(), false_alarms(), turns(), against_nilearn()])


@patch("shape_tensor_stats.tensors._choice._map.gather_evidence", lambda *_: ({}, None))  # only for reports
def choice_row(case):
    (alpha, name, noise), anatomy, rng = CASES[case], brain(SHARED_DATA, LARGE), np.random.default_rng(case)
    options, own, pooled = {"alphas": alpha + np.linspace(-0.75, 0.5, 6), "step": 15}, [], []
    for run in range(COHORTS):
        images = subjects(rng, anatomy, 9, alpha, **noise)
        own.append(tensors.power_map(images, **options).overall)
        if run < 10:
            pooled.append(tensors.power_map(images, pooled=True, **options).overall.alpha)
    held = np.mean([each.interval[0] <= alpha <= each.interval[1] for each in own])
    bias, width = np.mean([(each.alpha - alpha, np.ptp(each.interval)) for each in own], axis=0)
    return [name, alpha, f"{bias:+.3f}", f"{held:.1%}", f"{width:.2f}", f"{np.mean(pooled) - alpha:+.2f}"]


def choice():
    anatomy, rows = brain(SHARED_DATA, LARGE), [choice_row(case) for case in range(len(CASES))]
    header = ["Noise", "True α", "Bias", "Interval holds the truth", "Its width", "Bias with `pooled`"]
    return f"""### The overall α

{COHORTS} cohorts of nine subjects, on {anatomy.mask.sum():,} voxels of the brain. The target is a bias
under 0.04, and 88% of the intervals.

{table(header, rows)}"""


def false_alarms():
    anatomy, rng = brain(SHARED_DATA, SMALL), np.random.default_rng(1)

    def alike(sizes=(12, 12), noises=(0.06, 0.06), **noise):
        return [
            subjects(rng, anatomy, n, 0.5, noise=x, **noise) for n, x in zip(sizes, noises, strict=True)
        ], {}

    def aged(named):
        age, images = rng.normal(np.repeat([55, 65], 12), 8), subjects(rng, anatomy, 24, 0.5, **SMOOTH)
        water = (0.004 * (age - 40) * TISSUE)[:, None, None] * np.eye(3)
        images = [TensorImage(i.tensors + w, i.affine, i.mask) for i, w in zip(images, water, strict=True)]
        return (images[:12], images[12:]), {"covariates": {"age": age} if named else None}

    def pairs():
        people = subjects(rng, anatomy, 14, 0.5)
        return zip(*(subjects(rng, each, 2, 0.5, noise=0.04) for each in people), strict=True), {
            "paired": True
        }

    rows = []
    for name, draw, count in (
        ("White noise", alike, STUDIES),
        ("Smooth noise", lambda: alike(**SMOOTH), STUDIES),
        ("Ages 10 years apart, named", lambda: aged(True), STUDIES),
        ("The same, not named", lambda: aged(False), STUDIES // 8),
        ("Student's t₃ noise", lambda: alike(tails=3), STUDIES // 2),
        ("14 pairs", pairs, STUDIES // 2),
        ("16 and 8, the 8 with 1.3 times the noise", lambda: alike((16, 8), (0.06, 0.078)), STUDIES // 8),
    ):
        found = []
        for _ in range(count):
            groups, options = draw()
            result = tensors.compare_groups(*groups, 0.5, n_permutations=199, random_state=rng, **options)
            each = [np.nanmin(test.p_corrected) <= 0.05 for test in result.tests.values()]
            doubted = "in doubt" in report.comparison_findings(result, 0.05)[0]
            found.append([bool(result.clusters()), *each, doubted])
        rows.append([name, count, *(f"{share:.1%}" for share in np.mean(found, axis=0))])
    header = ["Groups", "Studies", "Any cluster", "Whole tensor", "FA", "Diffusivity", "Report doubts its p"]
    return f"""### False alarms

Studies of 12 and 12 subjects without a difference, on {anatomy.mask.sum():,} voxels, with 199 permutations at the level
0.05. The target is at most 7% for the first three. Age adds free water, and is no part of the model that is fitted.

{table(header, rows)}"""


def turns():
    anatomy, rng, rows = brain(SHARED_DATA), np.random.default_rng(2), []
    white = tensors.scalar_maps(anatomy, 1).anisotropy > 0.5
    box = np.zeros_like(white)
    box[LARGE] = True
    where = box & white
    roots = np.array([tensors.power(scan.tensors[white], 0.5) for scan in five_scans(SHARED_DATA)])
    between_scans = np.median(np.sqrt(roots.var(axis=0, ddof=1).sum(axis=(1, 2)) / 6)) / (0.5 * TISSUE**0.5)
    for noise in (0.04, 0.06, 0.08, 0.1):
        groups = [subjects(rng, each, 12, 0.5, noise=noise) for each in (anatomy, turned(anatomy, where, 12))]
        rows.append([f"{noise:.0%}"])
        for mask in (box, None):
            result = tensors.compare_groups(*groups, 0.5, mask=mask, n_permutations=499, random_state=rng)
            tensor, fa = (
                np.mean(result.tests[name].p_corrected[where] <= 0.05) for name in ("tensor", "anisotropy")
            )
            rows[-1].append(f"{tensor:.0%} (FA: {fa:.0%})")
        rows[-1].append(" and ".join(result.clusters()[0].kinds))
    return f"""### A turn of the fibres

In one of two groups of 12, the fibres of {where.sum()} voxels with an FA above 0.5 are turned by 12°; one study a row. The
target is to find 80% of them, which takes noise of about 4%. In white matter the five real scans, errors of
registration included, differ by {between_scans:.0%}: such data need a larger turn, more subjects or smoothing.

{table(["Noise", f"Testing {(box & anatomy.mask).sum():,} voxels", f"Testing all {anatomy.mask.sum():,}", "The groups differ in"], rows)}"""


def against_nilearn():
    from nilearn.mass_univariate import permuted_ols

    anatomy, rng, count = brain(SHARED_DATA, SMALL), np.random.default_rng(3), 10_000
    rounder = TensorImage(anatomy.tensors + 0.05 * TISSUE * np.eye(3), anatomy.affine, anatomy.mask)
    first, second = (subjects(rng, each, 12, 0.5) for each in (anatomy, rounder))
    group, age, rows = np.repeat([0.0, 1], 12), rng.normal(np.repeat([58, 62], 12), 8), []
    for name, covariates in (("None", None), ("Age", {"age": age})):
        result = tensors.compare_groups(
            first, second, 0.5, covariates=covariates, n_permutations=count, random_state=0
        )
        fa = np.array([tensors.anisotropy(image.tensors[result.mask], 1) for image in first + second])
        theirs = permuted_ols(
            group[:, None], fa, covariates and age[:, None], n_perm=count, random_state=1, output_type="dict"
        )
        ours, p = result.tests["anisotropy"], 10 ** -theirs["logp_max_t"][0]
        mean = np.clip((p + ours.p_corrected[result.mask]) / 2, 1 / count, 1 - 1 / count)
        errors = np.abs(ours.p_corrected[result.mask] - p)
        t_error = np.abs(ours.statistic[result.mask] - theirs["t"][0]).max()
        standard = errors / np.sqrt(2 * mean * (1 - mean) / count)
        rows.append([name, f"{t_error:.0e}", f"{errors.max():.3f}", f"{standard.max():.1f}"])
    return f"""### The test of FA beside nilearn

Against `permuted_ols`, with {count:,} permutations each. The largest differences over {len(p)} voxels:

{table(["Covariate", "Of t", "Of the corrected p", "In standard errors of permutation"], rows)}"""
