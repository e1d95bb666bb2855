"""The input: pixels as a table of curves, and what is known of the frames."""
