"""Factor images and their statistics (sections 2.3 and 2.4.1).

The paper's: `_equations` 3 to 9, which give a `_projection`, and the first of the `_thresholds`.
Ours: the weighted images, the residual χ², and the other thresholds, which its section 5 suggests.
"""
