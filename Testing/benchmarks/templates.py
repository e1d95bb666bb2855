"""Speed and memory of synthetic images and of correspondence."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from measuring import peak_bytes, seconds, table
from shape_tensor_stats import io, report, samples, shapes
from support.warps import kidney, kidney_model, position_errors

SIDE, LARGE_SIDE = 256, 552
FIELD_OF_VIEW = 160  # mm


def section():
    model = kidney_model()
    template = _template(SIDE)
    shape = shapes.draw_shapes(model, template, 1, random_state=0).points[0]
    image = template.image
    error = position_errors(image.data.shape, image.affine, template.landmarks, shape, 100_000).max()
    warped = template.warp(shape).image
    ours = seconds(partial(template.warp, shape))
    reslice = _vtk_reslice(template, shape, warped)
    theirs = seconds(reslice.Update, repeats=1)
    agreement = np.mean(np.abs(_voxels(reslice.GetOutput()) - warped.data) <= 1)
    rows = [
        ["`Template.warp`, with its check for folds", f"{ours:.2f} s"],
        ["`vtkImageReslice` with `vtkThinPlateSplineTransform`", f"{theirs:.1f} s"],
        ["Ratio (target: 5)", f"{theirs / ours:.1f}"],
        ["Largest distance from the exact spline (target: 0.1 voxel)", f"{error:.3f} voxel"],
        ["Voxels within one grey level of VTK's", f"{agreement:.2%}"],
    ]
    growth = [*_by_size(shape), *_by_count(model), *_by_subjects()]
    return f"""## Synthetic images and correspondence

One 16-bit image of {SIDE}³ voxels is warped by 88 landmarks with linear interpolation. Both programs fill the
same grid and use all cores. The distance from SciPy's exact spline is taken at random voxels and around every
landmark.

{table(["", "Measured"], rows)}

Each job at its usual size and at ten times that, in one process. Memory is the peak of Python's and NumPy's
allocations beyond the input.

{table(["Job", "Time", "Memory"], growth)}
"""


def _template(side):
    """Return the sample kidney on a finer grid, in the order in which files store voxels."""
    coarse = kidney()
    affine = np.diag([*[FIELD_OF_VIEW / side] * 3, 1])
    affine[:3, 3] = coarse.landmarks.mean(axis=0) - FIELD_OF_VIEW / 2
    to_coarse = np.linalg.solve(coarse.image.affine, affine)
    nearest = [
        np.clip(np.rint(to_coarse[axis, axis] * np.arange(side) + to_coarse[axis, 3]), 0, size - 1).astype(
            int
        )
        for axis, size in enumerate(coarse.image.data.shape)
    ]
    data = coarse.image.data.T[np.ix_(*nearest[::-1])].T
    return shapes.Template(coarse.landmarks, image=io.Volume(data, affine))


def _vtk_reslice(template, shape, grid):
    import vtk
    from vtk.util.numpy_support import numpy_to_vtk

    source, target = vtk.vtkPoints(), vtk.vtkPoints()
    source.SetData(numpy_to_vtk(shape, deep=True))
    target.SetData(numpy_to_vtk(template.landmarks, deep=True))
    spline = vtk.vtkThinPlateSplineTransform()
    spline.SetBasisToR()
    spline.SetSourceLandmarks(source)
    spline.SetTargetLandmarks(target)

    data, affine = template.image.data, template.image.affine
    image = vtk.vtkImageData()
    image.SetDimensions(data.shape)
    image.SetSpacing(affine.diagonal()[:3])
    image.SetOrigin(affine[:3, 3])
    image.GetPointData().SetScalars(numpy_to_vtk(data.T.ravel(), deep=True))

    reslice = vtk.vtkImageReslice()
    reslice.SetInputData(image)
    reslice.SetResliceTransform(spline)
    reslice.SetInterpolationModeToLinear()
    reslice.SetBackgroundLevel(data[0, 0, 0])
    reslice.SetOutputSpacing(grid.affine.diagonal()[:3])
    reslice.SetOutputOrigin(grid.affine[:3, 3])
    reslice.SetOutputExtent([end for size in grid.data.shape for end in (0, size - 1)])
    return reslice


def _voxels(image):
    from vtk.util.numpy_support import vtk_to_numpy

    return vtk_to_numpy(image.GetPointData().GetScalars()).reshape(image.GetDimensions()[::-1]).T


def _row(job, function):
    return [job, f"{seconds(function, repeats=1):.1f} s", f"{peak_bytes(function) / 2**20:.0f} MiB"]


def _by_size(shape):
    for side in (SIDE, LARGE_SIDE):
        template = _template(side)
        job = f"Warp one image of {side}³ voxels ({template.image.data.nbytes / 2**20:.0f} MiB)"
        yield _row(job, partial(template.warp, shape))


def _by_count(model):
    with tempfile.TemporaryDirectory() as out:
        save = partial(report.save_simulation, model, out, template=kidney())
        save(count=1)  # loads the libraries
        for count in (10, 100):
            yield _row(f"Write {count} kidneys: image, labels, model and report", partial(save, count=count))


def _by_subjects():
    with tempfile.TemporaryDirectory() as folder:
        for number, labels in enumerate(samples.kidney_segmentations(30)):
            io.write_volume(Path(folder, f"{number}.nrrd"), labels)
        subjects = io.read_segmentations(folder)
        place = partial(shapes.correspond, template=subjects[0], n_points=88)
        place(subjects[:2])
        for count in (3, 30):
            yield _row(f"Place 88 landmarks on {count} kidneys", partial(place, subjects[:count]))
