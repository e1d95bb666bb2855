"""Fast kernels for many small symmetric matrices. They are ours, and know nothing of metrics."""
