"""Each module's panel with a small input of the user's own, loaded and chosen."""

import numpy as np
import slicer

from shape_tensor_stats import io, samples, tensors
from ShapeTensorStatsLib.nodes.points import POINT_LIST, write_points
from ShapeTensorStatsLib.nodes.segments import SEGMENTATION, write_segments
from ShapeTensorStatsLib.nodes.tensors import TENSOR_VOLUME, write_tensors
from ShapeTensorStatsLib.nodes.volumes import write_volume

from ..phantoms import three_compartments
from .scenes import add_node

CORONAL = np.array([[2.0, 0, 0, 30], [0, 0, 3, -5], [0, 2, 0, 8], [0, 0, 0, 1]])


def add_lists(shapes, names):
    nodes = [add_node(POINT_LIST, name) for name in names]
    for node, shape in zip(nodes, shapes, strict=True):
        write_points(node, shape)
    return tuple(nodes)


def add_pairs(first="pre", second="post"):
    sample, part = samples.cephalograms(), np.s_[22:34, 11:19]
    return [
        add_lists(points[part], [f"{case}_{occasion}" for case in sample.ids[part[0]]])
        for points, occasion in ((sample.before, first), (sample.after, second))
    ]


def add_planar_sequence(name="planar"):
    data = three_compartments().draw(0)[4:56, 16:44, None, ::3].astype(np.int16)
    sequence, frame = add_node("vtkMRMLSequenceNode", name), slicer.vtkMRMLScalarVolumeNode()
    for n in range(data.shape[3]):
        write_volume(frame, io.Volume(data[..., n], CORONAL))
        sequence.SetDataNodeAtValue(frame, str(5 * n))
    return sequence


def add_wall():
    node, heart = add_node(TENSOR_VOLUME, "wall"), samples.hearts(1)[0]
    write_tensors(node, tensors.TensorImage(heart.tensors[24:36, 13:25, 22:30], heart.affine))
    return node


def add_segmentation(*names):
    node = add_node(SEGMENTATION)
    return node, write_segments(node, {name: np.ones((2, 2, 2), bool) for name in names}, np.eye(4))


def outliers(app):
    before, after = add_pairs()
    return _chosen(app, "MatchedPairOutliers", before=before, after=after)


def simulation(app):
    kidneys = add_lists(samples.kidneys(9)[:, ::6], [f"kidney {n}" for n in range(9)])
    return _chosen(app, "LandmarkShapeSimulation", specimens=kidneys, count=3, null_samples=99)


def famis(app):
    return _chosen(app, "FAMIS", sequence=add_planar_sequence())


def tensor_task(app, task, **settings):
    wall = add_wall()
    return _chosen(app, "TensorPowerMetrics", task=task, image=wall, images=(wall,), **settings)


def _chosen(app, module, **settings):
    app.panel(module).logic.change(settings)
    panel = app.open(module)
    app.wait()
    return panel
