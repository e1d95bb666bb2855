"""Section 2.1 of Dryden et al. at every voxel: maps of one image, the distance of two, the mean of many."""
