"""The choice of α (Dryden et al., sections 2.2 to 3.2).

_likelihood      2.2: the Jacobian and the log-likelihood, equation 3
_estimate        2.3: the maximum of the profile, and Wilks's interval
_sample          2.3 and 3.1: α of one sample
_balls           3.2: balls of voxels, and sums over them
_moments         3.2: the profiles of all balls at once
_neighbourhoods  3.2: the estimates from the balls; ours: one α for a study or a region
_blocks          ours: the likelihood when each voxel has its own mean
_jackknife       ours: an interval that survives correlated voxels
_repeats         4: the α of scan-to-scan noise
_map             `power_map`, which puts these steps together
_residuals       ours: are the transformed tensors Gaussian?
_prediction      ours: how well does α interpolate?
_thinning        the samples that those two checks use
"""
