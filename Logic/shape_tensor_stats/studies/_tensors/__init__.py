"""The studies of diffusion tensors: the ``tensor`` commands, and the tasks of TensorPowerMetrics."""
