"""Work that takes several fits: comparisons, batches and calibration."""
