"""Factor analysis where its model breaks: diseased kidneys, many compartments and movement; and restoration."""

import numpy as np

from measuring import SHARED_DATA, table
from shape_tensor_stats import famis, io, samples
from support.patients import KIDNEYS, compartments, moved, patient
from support.phantoms import Phantom, three_compartments, volume

NEEDS_SHARED_DATA = True
SEEDS = range(1000, 1040)  # no constant was set on these
DRAWS, MOVES = 20, 9
BRIEF = np.repeat([10.0, 30.0], [18, 34])


def section():
    breast = io.read_sequence(SHARED_DATA / "sequences/dcemri-jl/breast_dce.nii.gz").data
    shaken = np.roll(breast, 3, axis=0)
    shaken[..., :13] = breast[..., :13]
    return f"""## Factor analysis: patients

Constants were set on other seeds of these generators. No real renogram was at hand.

**Split function**, in {len(SEEDS)} renograms each, made by convolution with heart, liver, spleen and tissue in the
field, 1 to 5 million counts and no attenuation. Errors are in points: median (worst). The targets are 1.5 (4) and 88%.

{table(["Left kidney", "Drawn regions", "95% limits hold", "Proposed regions"], map(_renal, KIDNEYS))}

**The right number of factors**, in {DRAWS} draws each. Alike curves are broad gamma variates, which differ by less than
the noise once there are many.

{table(["Compartments", *range(2, 8)], [_counts("Distinct"), _counts("Half with a tenth of the counts", faint=True), _counts("Alike", alike=True)])}

**Movement**: the largest error of any frame in voxels, as the median (worst) of {MOVES} studies.

{table(["", "Still", "Step of 3", "Drift of 3"], [_motion("Renogram", lambda seed: patient(seed, KIDNEYS[seed % 3], durations=BRIEF).expected), _motion("Volume", lambda seed: volume((28, 28, 20)).expected)])}

{table(["Real breast DCE-MRI, χ² with three factors", "Before", "After", "Shift found"], [_real("As acquired", breast), _real("With a step of 3 put in", shaken)])}

**Restoration**: the root mean squared error that is left. Totals are kept exactly.

{table(["Structures", "Thresholded", "Restored"], _restorations())}"""


def _spread(errors, digits):
    return f"{np.median(errors):.{digits}f} ({np.max(errors):.{digits}f})"


def _renal(kind):
    drawn, held, proposed = [], [], []
    for seed in SEEDS:
        truth = patient(seed, kind, durations=BRIEF)
        data = truth.draw(seed)
        split = famis.renal_function(data, truth.frames, **truth.regions).split
        drawn.append(100 * abs(split.value[0] - truth.split))
        held.append(split.limits()[0][0] <= truth.split <= split.limits()[1][0])
        regions = famis.renal_regions(famis.analyse(data, frames=truth.frames))
        split = famis.renal_function(data, truth.frames, **regions).split
        proposed.append(100 * abs(split.value[0] - truth.split))
    return [kind.capitalize(), _spread(drawn, 1), f"{np.mean(held):.0%}", _spread(proposed, 1)]


def _counts(name, **options):
    def right(count, seed):
        return famis.analyse(compartments(count, seed, **options).draw(seed)).factors.shape[1] == count

    return [
        name,
        *(f"{np.mean([right(count, seed) for seed in SEEDS[:DRAWS]]):.0%}" for count in range(2, 8)),
    ]


def _motion(name, expected_of):
    errors = []
    for seed in SEEDS[:MOVES]:
        rng, expected = np.random.default_rng(seed), expected_of(seed)
        way, time = rng.normal(size=expected.ndim - 1), np.linspace(0, 1, expected.shape[-1])
        courses = [0 * time, time > rng.uniform(0.3, 0.8), time]
        truths = [np.outer(course, 3 * way / np.linalg.norm(way)) for course in courses]
        found = [famis.correct_motion(rng.poisson(moved(expected, truth))).shifts for truth in truths]
        errors.append(np.linalg.norm(np.subtract(found, truths), axis=2).max(axis=1))
    return [name, *(_spread(each, 2) for each in np.transpose(errors))]


def _real(name, data):
    """Both are judged against the noise of the corrected series, which a movement would inflate."""
    motion = famis.correct_motion(data)
    before, after = (famis.analyse(each, 3, mask=motion.mask) for each in (data, motion.data))
    squares = [
        np.sum((each - fit.images @ fit.factors.T)[motion.mask] ** 2)
        for each, fit in ((data, before), (motion.data, after))
    ]
    chi_square = np.nanmean(after.frame_chi_square)
    distance = np.linalg.norm(motion.shifts, axis=1).max()
    return [name, f"{chi_square * squares[0] / squares[1]:.2f}", f"{chi_square:.2f}", f"{distance:.2f}"]


def _restorations():
    sample = samples.renogram()
    for name, phantom in {
        "Flat: the paper's phantom": three_compartments(),
        "Round: the sample's organs": Phantom(sample.images, sample.factors),
        "The same, with ten times the counts": Phantom(10 * sample.images, sample.factors),
        "Round, in a volume": volume((32, 32, 32)),
    }.items():
        result = famis.project(phantom.draw(SEEDS[0]), phantom.factors)
        errors = [
            np.linalg.norm(each - phantom.images)
            for each in (result.images, result.thresholded(), result.restored())
        ]
        yield [name, f"{errors[1] / errors[0]:.2f}", f"{errors[2] / errors[0]:.2f}"]
