"""Power metrics by the plainest formulas, and the simulations that tests and studies share."""

from itertools import combinations

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.stats import multivariate_normal

from shape_tensor_stats import io, samples, tensors
from shape_tensor_stats.tensors import TensorImage

OBLIQUE = np.eye(4)
OBLIQUE[:3, :3] = Rotation.from_rotvec([0.2, -0.3, 0.4]).as_matrix() * [-2.0, 2.5, 3.0]
OBLIQUE[:3, 3] = 10, -20, 5

# Dryden, Pennec and Peyrat (2010), Table 1: coverage in percent by the number of tensors.
TABLE_1 = {8: 72.5, 10: 88.9, 15: 93.8, 20: 95.0, 25: 94.4, 50: 96.1, 100: 95.7, 400: 95.5, 600: 95.8}


def with_values(vectors, values):
    return (vectors * values[..., None, :]) @ vectors.swapaxes(-1, -2)


def plain_power(S, alpha):
    values, vectors = np.linalg.eigh(S)
    return with_values(vectors, values**alpha if alpha else np.log(values))


def plain_mean(S, alpha, weights):
    values, vectors = np.linalg.eigh(np.average(plain_power(S, alpha), axis=0, weights=weights))
    return with_values(vectors, values ** (1 / alpha) if alpha else np.exp(values))


def plain_log_likelihood(S, alpha):
    """Equation 3 of the paper at the Gaussian estimates, for distinct eigenvalues."""
    m, d = S.shape[-1], np.linalg.eigvalsh(S)
    L = (plain_power(S, alpha) / (alpha or 1))[:, *np.triu_indices(m)]
    flat = d**alpha / alpha if alpha else np.log(d)
    pairs = sum(
        np.log((flat[:, i] - flat[:, j]) / (d[:, i] - d[:, j])).sum() for i, j in combinations(range(m), 2)
    )
    gaussian = multivariate_normal(L.mean(axis=0), np.cov(L.T, bias=True))
    return gaussian.logpdf(L).sum() + (alpha - 1) * np.log(d).sum() + pairs


def random_rotations(rng, *shape, m=3):
    return np.linalg.qr(rng.normal(size=(*shape, m, m))).Q


def random_tensors(rng, *shape, m=3):
    return with_values(random_rotations(rng, *shape, m=m), rng.uniform(0.2e-3, 2e-3, (*shape, m)))


def random_image(seed=0, shape=(7, 6, 5), affine=OBLIQUE):
    return TensorImage(random_tensors(np.random.default_rng(seed), *shape), affine)


def dryden_sample(rng, alpha, *shape):
    """Section 3.1: S = (αX)^(1/α), where X has the mean diag(2, 1, 1) and its elements the variance 0.02."""
    upper = np.triu(rng.normal(scale=np.sqrt(0.02), size=(*shape, 3, 3)))
    return tensors.power(
        alpha * (np.diag([2.0, 1, 1]) + upper + np.triu(upper, 1).swapaxes(-1, -2)), 1 / alpha
    )


def coverage(count, runs, rng):
    """The percentage of intervals that hold the true 0.3, on the paper's grid of powers."""
    alphas = np.linspace(-0.1, 0.7, 41)
    intervals = [
        tensors.select_power(S, alphas=alphas).interval for S in dryden_sample(rng, 0.3, runs, count)
    ]
    return 100 * np.mean([low <= 0.3 <= high for low, high in intervals])


def two_halves(shape, subjects=9, seed=0):
    """A cohort whose α is 0.2 in the first half of the first axis, and 0.8 in the second."""
    rng, half = np.random.default_rng(seed), (shape[0] // 2, *shape[1:])
    return [
        TensorImage(np.concatenate([dryden_sample(rng, alpha, *half) for alpha in (0.2, 0.8)]), np.eye(4))
        for _ in range(subjects)
    ]


def hard_spectra():
    """Eigenvalues that are equal, nearly equal and far apart, up to a condition number of 1e4."""
    gaps = (0, 1e-16, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2)
    return np.array(
        [row for g in gaps for c in (1, 1 + g, 2, 100, 1e4) for row in ((1, 1 + g, c), (1, c, c * (1 + g)))]
        + [(1, 2, 3), (1, 100, 1e4), (1, 5000.5, 1e4)]
    )


def exact_powers(S, alphas):
    """Return the powers (alphas, n, 3, 3) and the eigenvalues of the stored matrices, from 40 digits."""
    import mpmath

    with mpmath.workdps(40):
        spectra = [mpmath.eigsy(mpmath.matrix(matrix.tolist())) for matrix in S]
        powers = [
            [
                (U * mpmath.diag([x**alpha if alpha else mpmath.log(x) for x in d]) * U.T).tolist()
                for d, U in spectra
            ]
            for alpha in alphas
        ]
        return np.array(powers, dtype=float), np.array([list(d) for d, _ in spectra], dtype=float)


def angles_between(first, second):
    """Degrees between the principal directions of two stacks of tensors."""
    one, other = (np.linalg.eigh(S)[1][..., -1] for S in (first, second))
    return np.degrees(np.arccos(np.minimum(np.abs((one * other).sum(axis=-1)), 1)))


def read_prisma(shared_data, name):
    return io.read_tensors(
        shared_data / f"tensors/prisma-five-scans/fsl/{name}_tensor.nii.gz", convention="fsl"
    )


def angles_to_reference(moved, reference):
    white = moved.mask & (tensors.scalar_maps(reference, 1).anisotropy > 0.5)
    return angles_between(moved.tensors[white], reference.tensors[white])


def helix_errors(image, alpha, length=40):
    """Return each streamline's greatest distance, in voxels, from the true fibre through its seed."""
    from scipy.integrate import solve_ivp
    from scipy.spatial import KDTree

    radius, azimuth = (grid.ravel() for grid in np.meshgrid([17, 18.5, 20, 21.5, 23], [0.3, 2.4, 4.5]))
    seeds = np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), np.full(len(radius), -4)])
    lines = tensors.track(image, alpha, seeds=seeds, max_length=length).streamlines
    errors = []
    for seed, line in zip(seeds, lines, strict=True):
        ends = [np.linspace(0, end, 2000) for end in (length, -length)]
        fibre = [
            solve_ivp(lambda _, x: samples.heart_fibres(x), t[[0, -1]], seed, t_eval=t, rtol=1e-6).y
            for t in ends
        ]
        errors.append(KDTree(np.hstack(fibre).T).query(line)[0].max() / image.affine[0, 0])
    return np.array(errors)


def callosal_crossings(image, alpha):
    """Seed the middle plane where FA > 0.5 and fibres run left to right; tell which streamlines cross it.

    A streamline crosses if it reaches 10 mm to either side.
    """
    maps = tensors.scalar_maps(image, 1)
    points = np.moveaxis(np.indices(image.shape), 0, -1) @ image.affine[:3, :3].T + image.affine[:3, 3]
    centre = points[maps.mask].mean(axis=0)
    offsets = points - centre
    near = (
        (np.abs(offsets[..., 0]) <= 1.6) & (np.abs(offsets[..., 1]) < 50) & (np.abs(offsets[..., 2] - 5) < 25)
    )
    seeds = near & (maps.anisotropy > 0.5) & (maps.colour.argmax(axis=-1) == 0)
    tracts = tensors.track(image, alpha, seeds=seeds)
    crossing = [
        line[:, 0].min() < centre[0] - 10 and line[:, 0].max() > centre[0] + 10 for line in tracts.streamlines
    ]
    return tracts, np.array(crossing)
