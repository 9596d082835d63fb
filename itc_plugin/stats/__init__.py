"""Checked data, and what is computed from it: correlations, independence tests, scores and regressions."""
