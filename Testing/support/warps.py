"""Thin-plate-spline warps by SciPy, a voxel at a time, to judge the fast ones by."""

import numpy as np
from scipy.interpolate import RBFInterpolator

from shape_tensor_stats import samples, shapes
from shape_tensor_stats.io import Volume


def exact_spline(source, target):
    return RBFInterpolator(source, target, kernel="linear", degree=1)


def to_world(affine, voxels):
    return voxels @ affine[:3, :3].T + affine[:3, 3]


def origins(voxels, affine, moved, template_affine, landmarks):
    """Return the template's voxel position from which each voxel (n, 3) of a synthetic case comes."""
    return to_world(np.linalg.inv(template_affine), exact_spline(moved, landmarks)(to_world(affine, voxels)))


def exact_labels(labels, landmarks, moved, grid):
    """Return the label map, warped from ``landmarks`` to ``moved``, on the grid of the volume ``grid``."""
    voxels = np.indices(grid.data.shape).reshape(3, -1).T
    nearest = np.rint(origins(voxels, grid.affine, moved, labels.affine, landmarks)).astype(int)
    inside = ((nearest >= 0) & (nearest < labels.data.shape)).all(axis=1)
    values = np.zeros(len(voxels), labels.data.dtype)
    values[inside] = labels.data[*nearest[inside].T]
    return values.reshape(grid.data.shape)


def position_errors(shape, affine, landmarks, moved, count):
    """Return the error, in voxels, at random voxels and at those next to the landmarks.

    Images of the voxel indices are warped, since linear interpolation reproduces them exactly.
    """
    found = []
    for axis in range(3):
        ramp = np.broadcast_to(np.indices(shape, np.float32, sparse=True)[axis] + 1, shape)
        warped = shapes.Template(landmarks, image=Volume(ramp, affine)).warp(moved).image
        if not found:
            rng, grid = np.random.default_rng(0), warped.affine
            near = to_world(np.linalg.inv(grid), moved) + rng.normal(
                0, 2, (count // len(moved), *moved.shape)
            )
            voxels = np.rint(np.vstack([*near, rng.uniform(0, warped.data.shape, (count, 3))]))
            exact = origins(voxels, grid, moved, affine, landmarks)
            inside = ((exact > 1) & (exact < np.subtract(shape, 2))).all(axis=1)
            points = to_world(grid, voxels[inside])
        places = np.rint(to_world(np.linalg.inv(warped.affine), points)).astype(int)
        found.append(warped.data[*places.T] - 1)
    return np.linalg.norm(np.column_stack(found) - exact[inside], axis=1)


def dice(first, second):
    return 2 * np.count_nonzero(first & second) / (np.count_nonzero(first) + np.count_nonzero(second))


def volume_of(labels):
    return np.count_nonzero(labels.data) * abs(np.linalg.det(labels.affine))


def kidney(step=1):
    """Return the sample kidney as a template, with every ``step``-th voxel."""
    sample = samples.kidney_template()
    affine = sample.affine @ np.diag([step, step, step, 1])
    image, labels = (Volume(data[::step, ::step, ::step], affine) for data in (sample.image, sample.labels))
    model = shapes.Surface(sample.vertices, sample.triangles)
    return shapes.Template(sample.landmarks, image=image, labels=labels, model=model)


def kidney_model(**options):
    return shapes.ShapeModel(n_components=5, alpha=0.7, **options).fit(samples.kidneys())


def dense_jacobian(source, target, count):
    """Return the least Jacobian determinant at many points among and near the landmarks, by differences."""
    rng = np.random.default_rng(0)
    radius = np.sqrt(source.var(axis=0).sum())
    near = source[rng.integers(len(source), size=count)]
    near = near + rng.normal(size=(count, 3)) * radius * 10 ** rng.uniform(-3, -1, (count, 1))
    low, high = source.min(axis=0), source.max(axis=0)
    points = np.clip(np.vstack([near, rng.uniform(low, high, (count, 3))]), low, high)
    spline, step = exact_spline(source, target), 1e-6 * radius
    here = spline(points)
    return np.linalg.det(
        np.stack([spline(points + step * axis) - here for axis in np.eye(3)], -1) / step
    ).min()


def posed(volume, linear, shift=(0, 0, 0)):
    matrix = np.eye(4)
    matrix[:3] = np.column_stack([linear, shift])
    return Volume(volume.data, matrix @ volume.affine)


def cut_short(labels, share):
    """Return the label map without ``share`` of its voxels, at one end of its longest axis."""
    voxels = np.argwhere(labels.data)
    along = voxels @ np.linalg.eigh(np.cov(voxels.T))[1][:, -1]
    data = labels.data.copy()
    data[*voxels[along < np.quantile(along, share)].T] = 0
    return Volume(data, labels.affine)
