import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.ndimage import distance_transform_edt, map_coordinates

from shape_tensor_stats import samples, shapes


def test_kidneys_are_seeded_life_sized_and_mildly_heavy_tailed():
    points = samples.kidneys()
    assert points.shape == (36, 88, 3)
    assert_array_equal(points, samples.kidneys())
    model = shapes.ShapeModel().fit(points)
    assert 100 < np.ptp(model.mean_[:, 2]) < 120
    assert 0.5 < model.alpha_ < model.alpha_interval_[1] < 1


def test_the_parts_of_the_template_describe_one_kidney():
    template = samples.kidney_template()
    inside, voxel = template.labels > 0, template.affine[0, 0]
    signed = voxel * (distance_transform_edt(~inside) - distance_transform_edt(inside))
    indices = (template.landmarks - template.affine[:3, 3]) / voxel
    assert np.abs(map_coordinates(signed, indices.T, order=1)).max() < voxel
    enclosed = np.linalg.det(template.vertices[template.triangles]).sum() / 6
    assert enclosed == pytest.approx(inside.sum() * voxel**3, rel=0.01)
    pair = shapes.procrustes([template.landmarks, shapes.procrustes(samples.kidneys()).mean]).aligned
    assert np.linalg.norm(pair[0] - pair[1]) < 0.03
