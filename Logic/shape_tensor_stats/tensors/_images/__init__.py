"""Real images, which the paper takes as given.

_tensor_image  tensors on a grid
_packed_image  the same as a file holds them, for a single pass
_faults        which tensors can be trusted with a logarithm
_scan          the pass over an image that every function starts with
_repair        making faulty tensors usable
_matching      whether images share their voxels and their unit
_cohort        registered images in bounded memory, with the normalisation of section 3.2
"""
