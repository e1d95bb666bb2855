"""Orthogonal analysis (section 2.2.2).

The paper's: `_study_space`. Ours: `_count`, since the paper takes the number of factors as known.
"""
