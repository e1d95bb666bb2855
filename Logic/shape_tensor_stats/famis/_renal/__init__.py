"""Not the paper's: the kidneys' function, from their uptake (Rutland and Patlak).

A factor's counts do not measure it, since a slow kidney holds its tracer longer. `_function` fits the
`_curves` of regions within the window that `_timing` finds; `_regions` proposes those regions.
"""
