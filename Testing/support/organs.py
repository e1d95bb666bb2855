"""Smooth organs with a known correspondence, meshed in any way."""

import numpy as np
from scipy.spatial import ConvexHull, KDTree
from scipy.spatial.transform import Rotation

from shape_tensor_stats import samples, shapes
from support.warps import exact_spline, to_world


def sphere(count, seed=None):
    """Return directions and outward triangles: even, or with a seed uneven and in random order."""
    z = 1 - (2 * np.arange(count) + 1) / count
    angle = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    points = np.column_stack([np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z])
    if seed is not None:
        rng = np.random.default_rng(seed)
        points = rng.permutation(points + rng.normal(0, 0.6 / np.sqrt(count), points.shape) + [0.3, 0, 0])
        points = Rotation.random(random_state=seed).apply(points / np.linalg.norm(points, axis=1)[:, None])
    triangles = ConvexHull(points).simplices
    inward = np.linalg.det(points[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    return points, triangles


def organ(directions, subject):
    """Return the places, in mm, that these directions have on a subject's bent and lobed organ."""
    rng, (x, y, z) = np.random.default_rng(subject), directions.T
    a = rng.normal(0, 0.05, 7)
    lobe = np.exp(-np.sum((directions - [0.6, 0.64, 0.48]) ** 2, axis=1) / 0.3)
    radius = 1 + (0.2 + a[0]) * z + (0.35 + a[1]) * lobe + a[2] * x * y
    points = directions * radius[:, None] * np.array([22, 15, 36]) * (1 + a[3:6])
    points[:, 0] += 36 * (0.25 + a[6]) * z**2
    return Rotation.from_rotvec(rng.normal(0, 0.2, 3)).apply(points) + rng.normal(0, 15, 3)


def corresponding(n, vertices):
    directions, triangles = sphere(vertices)
    return [shapes.Surface(organ(directions, subject), triangles) for subject in range(n)]


def remeshed(subject, vertices):
    directions, triangles = sphere(vertices, seed=subject)
    return shapes.Surface(organ(directions, subject), triangles)


def polydata(surface):
    import vtk
    from vtk.util import numpy_support

    points, cells, data = vtk.vtkPoints(), vtk.vtkCellArray(), vtk.vtkPolyData()
    points.SetData(numpy_support.numpy_to_vtk(np.ascontiguousarray(surface.points), deep=True))
    cells.SetData(3, numpy_support.numpy_to_vtkIdTypeArray(surface.triangles.astype(np.int64).ravel(), True))
    data.SetPoints(points)
    data.SetPolys(cells)
    return data


def signed_distances(points, surface):
    """VTK's distance from a surface, negative inside."""
    import vtk

    distance = vtk.vtkImplicitPolyDataDistance()
    distance.SetInput(polydata(surface))
    return np.array([distance.EvaluateFunction(point) for point in points])


def lopsided_kidneys(count, taper, seed=0):
    """Return the sample kidneys with the upper pole ``taper`` wider, as meshes in random poses."""
    typical, shapes_ = samples.kidney_template(), samples.kidneys(count, random_state=seed)
    centre = typical.vertices.mean(axis=0)
    offsets = typical.vertices - centre
    vertices = centre + offsets * (1 + taper * offsets[:, 2:] / 55 * [1, 1, 0])
    turns = Rotation.random(count, random_state=seed).as_matrix()
    points = [exact_spline(typical.landmarks, own)(vertices) for own in shapes_] @ turns.mT
    return [shapes.Surface(own, typical.triangles) for own in points]


def errors_of(result, meshes):
    """Return each subject's mean distance from the true places, for meshes whose vertices correspond."""
    own = meshes[result.ids.index(result.template_id)].points
    vertices = KDTree(own).query(result.template.landmarks)[1]
    truth = np.array([mesh.points[vertices] for mesh in meshes])
    return np.linalg.norm(result.points - truth, axis=2).mean(axis=1)


def marching_cubes(labels):
    """Return the surface of a label map as VTK's marching cubes finds it."""
    import vtk
    from vtk.util import numpy_support

    mask, image, cubes = (
        np.pad(labels.data > 0, 1).astype(np.float32),
        vtk.vtkImageData(),
        vtk.vtkFlyingEdges3D(),
    )
    image.SetDimensions(*mask.shape)
    image.GetPointData().SetScalars(numpy_support.numpy_to_vtk(mask.ravel(order="F"), deep=True))
    cubes.SetInputData(image)
    cubes.SetValue(0, 0.5)
    cubes.Update()
    voxels = numpy_support.vtk_to_numpy(cubes.GetOutput().GetPoints().GetData()) - 1
    corners = numpy_support.vtk_to_numpy(cubes.GetOutput().GetPolys().GetConnectivityArray())
    return shapes.Surface(to_world(labels.affine, voxels), corners.reshape(-1, 3).copy())
