"""The power metrics (Dryden et al., sections 2.1 and 4).

_coordinates   S^α/α, and its limit log S: where equations 1 and 2 are Euclidean
_spaces        the distance and the Fréchet mean of equation 2, and of the Procrustes metric, equation 4
_functions     the same for users' arrays: power, distance, mean, path
_anisotropy    FA(α)
_domain        ours: which matrices have a power
"""
