"""Two groups of tensor images, compared in a power metric. The paper stops short of this.

_contrast    the question as a vector over subjects, and its permutations
_hotelling   T² at each voxel, and its largest value under each permutation
_voxels      the three tests of some voxels, and how the groups differ there
_comparison  the result: corrected p-values and clusters
_compare     `compare_groups`, which puts these steps together
"""
