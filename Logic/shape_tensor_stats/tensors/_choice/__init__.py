"""The choice of α (Dryden et al., sections 2.2 to 3.2).

_likelihood    2.2: the Jacobian and the log-likelihood, equation 3
_estimate      2.3: the maximum of the profile, and Wilks's interval
_sample        2.3 and 3.1: α of one sample
_balls         3.2: the neighbourhoods
_moments       3.2: the profiles of all balls at once
_map           3.2: α from place to place; ours: one α for a study or a region
_residuals     ours: are the transformed tensors Gaussian?
_prediction    ours: how well does α interpolate?
_thinning      the samples that those two checks use
"""
