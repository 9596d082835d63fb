"""Other scales for one column of numbers: its ranks, and two curves."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

# The curves 1 / (x² + this) and x / (x² + this) turn at two standard deviations, and then level off.
DAMPING = 4
# Past this skewness, or this excess kurtosis, a few rows would decide a test, so the column is read by ranks.
SKEWED, _HEAVY_TAILED = 0.5, 1.0


def normal_scores(column: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The normal quantile of each value's rank, with ties averaged."""
    places = np.unique(column, return_inverse=True)[1]
    counts = np.bincount(places, weights)
    return ndtri((np.cumsum(counts) - counts / 2) / counts.sum())[places]


def centre_and_unit(values: np.ndarray, shares: np.ndarray) -> tuple[float, float]:
    """The mean and the standard deviation, or 1 for a constant. `shares` are the values' weights, and add up to 1."""
    centre = float(shares @ values)
    size = float(np.abs(values - centre).max()) or 1.0  # Dividing by it first keeps the squares in range.
    return centre, size * float(np.sqrt(shares @ ((values - centre) / size) ** 2)) or 1.0


def needs_ranks(standard: np.ndarray, shares: np.ndarray) -> bool:
    squares = standard * standard
    return bool(abs(shares @ (squares * standard)) > SKEWED or shares @ (squares * squares) > 3 + _HEAVY_TAILED)


def u_and_s(line: np.ndarray) -> list[np.ndarray]:
    """Two curves of a standardised column. They level off, so that no one value dominates."""
    damped = 1 / (line * line + DAMPING)
    return [damped, damped * line]
