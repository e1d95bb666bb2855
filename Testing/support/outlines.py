"""Outlines with known shapes, and semilandmarks slid by the textbook's equations."""

import numpy as np
import scipy
from scipy.spatial.transform import Rotation


def leaf(t, wobble=(0, 0, 0)):
    """A closed outline, for t from 0 to 1."""
    angle = 2 * np.pi * t
    radius = 1 + (0.25 + wobble[0]) * np.cos(2 * angle) + (0.12 + wobble[1]) * np.sin(3 * angle)
    return 30 * (radius + wobble[2] * np.cos(angle))[..., None] * np.stack([np.cos(angle), np.sin(angle)], -1)


def arch(t, wobble=(0, 0, 0)):
    """An open outline."""
    height = (25 + 30 * wobble[0]) * np.sin(np.pi * t) + (6 + 30 * wobble[1]) * np.sin(3 * np.pi * t)
    return np.stack([80 * t + 30 * wobble[2] * np.sin(np.pi * t), height], -1)


def coil(t, wobble=(0, 0, 0)):
    """An open curve in space."""
    radii = 20 * (1 + np.array(wobble[:2])) * (1 + 0.5 * t[..., None])
    return np.concatenate([radii * np.stack([np.cos(5 * t), np.sin(5 * t)], -1), 40 * t[..., None] ** 2], -1)


def jittered(outline, n=20, k=24, *, jitter=0.3, variation=0.0, seed=0):
    """Return specimens (n, k, d) whose inner points are off by ``jitter`` steps, and their curve."""
    rng, closed = np.random.default_rng(seed), outline is leaf
    steps = np.arange(k) + np.clip(rng.normal(0, jitter, (n, k)), -0.95, 0.95)
    steps[:, 0] = 0
    steps[:, -1] = steps[:, -1] if closed else k - 1
    places = np.sort(steps, axis=1) / (k if closed else k - 1)
    points = np.array([outline(t, rng.normal(0, variation, 3)) for t in places])
    return points, [*range(k), 0] if closed else list(range(k))


def in_random_poses(points, seed=0):
    rng, (n, _, d) = np.random.default_rng(seed), points.shape
    vectors = rng.normal(0, 2, (n, 3)) * (1 if d == 3 else [0, 0, 1])
    return points @ Rotation.from_rotvec(vectors).as_matrix()[:, :d, :d] + rng.normal(0, 100, (n, 1, d))


def superimposed(points):
    centred = points - points.mean(axis=1, keepdims=True)
    unit = centred / np.linalg.norm(centred, axis=(1, 2), keepdims=True)
    mean = unit[0]
    for _ in range(10):
        turns = np.array([scipy.linalg.orthogonal_procrustes(each, mean)[0] for each in unit])
        mean = (unit @ turns).mean(axis=0)
    return unit @ turns


def shape_variance(points):
    return superimposed(points).var(axis=0).sum()


def bookstein_energy(reference):
    """The upper left block of the inverse of Bookstein's L."""
    k, d = reference.shape
    r = scipy.spatial.distance.cdist(reference, reference)
    border = np.column_stack([np.ones(k), reference])
    kernel = -r if d == 3 else scipy.special.xlogy(r**2, r**2)
    return np.linalg.inv(np.block([[kernel, border], [border.T, np.zeros((d + 1, d + 1))]]))[:k, :k]


def slid_by_the_book(points, curve, method, rounds=3, steps=8):
    """Slide along tangents by Gunz et al. (2005), and project back on a dense cubic spline, repeatedly."""
    (_, k, d), sliders, closed = points.shape, curve[1:-1], curve[0] == curve[-1]
    dense = []
    for path in points[:, curve]:
        t = np.r_[0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum()]
        spline = scipy.interpolate.CubicSpline(t, path, bc_type="periodic" if closed else "not-a-knot")
        fine = np.linspace(0, t[-1], 20_000)
        dense.append((scipy.spatial.KDTree(spline(fine)), spline(fine, 1)))
    slid = points.copy()
    for _ in range(rounds):
        mean = superimposed(slid).mean(axis=0)
        weight = np.kron(bookstein_energy(mean) if method == "bending" else np.eye(k), np.eye(d))
        for y, (tree, tangents) in zip(slid, dense, strict=True):
            for _ in range(steps):
                u = np.zeros((k, d, len(sliders)))
                u[sliders, :, range(len(sliders))] = tangents[tree.query(y[sliders])[1]]
                u, centred = u.reshape(k * d, -1), y - y.mean(axis=0)
                turned = mean @ scipy.linalg.orthogonal_procrustes(mean, centred)[0]
                residual = centred - turned * np.sum(centred**2) / np.vdot(turned, centred)
                t = np.linalg.solve(u.T @ weight @ u, u.T @ weight @ residual.ravel())
                y[sliders] = tree.data[tree.query((y - (u @ t).reshape(k, d))[sliders])[1]]
    return slid
