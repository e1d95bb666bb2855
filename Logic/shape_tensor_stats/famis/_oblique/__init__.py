"""Oblique analysis (section 2.2.3): from the study space to the factors.

The paper's: `_iteration` (its appendix, relaxed as in section 2.4.2), and the use of `_priors`.
Ours, and the default, since that iteration drifts: `_search`, which takes the `_cloud` of trixels, finds the
`_purest`, and ends with `_widening`.
"""
