"""Matrix powers, anisotropy and cohorts, each beside its peer."""

from functools import partial

import numpy as np

from measuring import peak_bytes, table, timed
from shape_tensor_stats import tensors, workers
from shape_tensor_stats._parallel import thread_count
from shape_tensor_stats.tensors import TensorImage
from support.plain_tensors import dryden_sample

ALPHAS = np.linspace(-0.5, 1.5, 41)
HEADER = ["Work", "Ours", "Beside", "Theirs", "Ratio", "Ratio of CPU time", "Target"]


def section():
    return f"""## Power metrics

Ours uses {thread_count()} threads, as it does by default. The peers use one. The α map includes its jackknife.

{table(HEADER, [*matrix_rows(), *map_rows()])}

{memory()}

{scaling()}"""


def sample(*shape, seed=0):
    return 1e-3 * dryden_sample(np.random.default_rng(seed), 0.5, *shape)


def row(work, ours, beside, theirs, target, form="{:.1f}× the speed"):
    ratios = theirs / ours if "speed" in form else ours / theirs
    return [work, f"{ours[0]:.3g} s", beside, f"{theirs[0]:.3g} s", *map(form.format, ratios), target]


def matrix_rows():
    from dipy.reconst.dti import decompose_tensor, fractional_anisotropy
    from pyriemann.geometry.base import powm

    S = sample(10**6)
    maps = tensors.scalar_maps(TensorImage(S.reshape(100, 100, 100, 3, 3), np.eye(4)), 0.4)
    power, first = (timed(partial(function, S, 0.4), 5) for function in (tensors.power, tensors.anisotropy))
    dipy = timed(lambda: fractional_anisotropy(decompose_tensor(S)[0] ** 0.4), 2)
    further = timed(partial(maps.anisotropy_at, 0.3), 5)
    return [
        row("S^α of a million", power, "pyRiemann `powm`", timed(partial(powm, S, 0.4), 2), "12×"),
        row("FA(α) of a million", first, "DIPY", dipy, "12×"),
        row("A further α", further, "the first", first, "3×"),
    ]


def map_rows():
    images = [TensorImage(sample(48, 48, 48, seed=seed), np.eye(4)) for seed in range(9)]
    one_pass = timed(lambda: [np.linalg.eigh(image.tensors) for image in images], 2)
    return [
        row(
            f"α map, 9 × 48³, 41 powers, radius {radius}",
            timed(partial(tensors.power_map, images, radius=radius, alphas=ALPHAS), 1),
            "one `eigh` pass",
            one_pass,
            "at most 5",
            "{:.1f} passes",
        )
        for radius in (1, 2, 4, 8)
    ]


def memory():
    S = sample(10**6)
    ratio = peak_bytes(partial(tensors.power, S, 0.4)) / S.nbytes
    return f"A power of a million tensors peaks at {ratio:.2f} times its input, output included; the target is 1.5."


def scaling():
    block = sample(40, 40, 40)

    def subjects(count):
        return (TensorImage(np.roll(block[:20], n, axis=1), np.eye(4)) for n in range(count))

    def image(times):
        return TensorImage(np.tile(block, (times, 1, 1, 1, 1)), np.eye(4))

    few = ALPHAS[::4]
    jobs = {
        "`power`, 640,000 tensors": lambda n: partial(tensors.power, image(10 * n).tensors, 0.4),
        "`scalar_maps`, 640,000 voxels": lambda n: partial(tensors.scalar_maps, image(10 * n), 0.4),
        "`resample`, 128,000 voxels": lambda n: partial(tensors.resample, image(2 * n), 0.4, spacing=0.9),
        "`smooth`, 128,000 voxels": lambda n: partial(tensors.smooth, image(2 * n), 0.4, sigma=1),
        "`power_map`, 128,000 voxels": lambda n: partial(tensors.power_map, image(2 * n), alphas=few),
        "`power_map`, 24 subjects": lambda n: lambda: tensors.power_map(subjects(24 * n), alphas=few),
        "`mean_image`, 24 subjects": lambda n: lambda: tensors.mean_image(subjects(24 * n), 0.4),
    }
    rows = []
    with workers(1):
        for name, job in jobs.items():
            times, peaks = np.transpose([(timed(call, 1)[1], peak_bytes(call)) for call in map(job, (1, 10))])
            rows.append(
                [
                    name,
                    f"{times[0]:.2g} s",
                    f"{times[1] / times[0]:.1f}×",
                    f"{peaks[0] / 1e6:.0f} MB",
                    f"{peaks[1] / peaks[0]:.2f}×",
                ]
            )
    return f"""At ten times the size, in one thread. Memory is beyond the input, and includes the result.

{table(["Work and usual size", "CPU time", "At ten times", "Memory", "At ten times"], rows)}"""
