"""Pre-processing (section 2.2.1).

The paper's: `_trixels`, but for the choice of their size. Ours: `_background`.
"""
