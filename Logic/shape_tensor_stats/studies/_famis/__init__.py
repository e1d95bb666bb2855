"""The study of an image sequence: its `_options`, the reading of its `_inputs`, and its `_steps`."""
