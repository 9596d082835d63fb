"""Checked data, and the questions that it answers: moments, counts, regressions, tests and resamples."""
