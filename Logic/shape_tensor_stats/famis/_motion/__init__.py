"""Ours: the paper's model is of a still patient, and a movement looks like further factors.

`_jumps` proposes sudden movements, `_complexity` judges them, `_track` keeps those that simplify the
sequence, and `_correct` moves the frames back.
"""
