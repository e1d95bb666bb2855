"""The TensorPowerMetrics module."""
