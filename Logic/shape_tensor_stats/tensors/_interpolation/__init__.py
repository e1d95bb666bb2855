"""Weighted Fréchet means between voxels, which the end of section 3.2 of Dryden et al. proposes.

_field         an image embedded in a metric, and its value anywhere
_resample      onto another grid
_warps         transforms, and how they turn tensors
_smooth        Gaussian weights
_fibres        the principal direction and FA anywhere
_tracker       the midpoint rule
_track         streamlines
"""
