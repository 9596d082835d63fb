"""The bound on what a non-cause may miss, as an effect in the user's units in place of a correlation."""

from __future__ import annotations

import numpy as np

from itc_plugin.data.dataset import Dataset
from itc_plugin.inference.direct.testing import MOST_MISSED

# Two equal groups lie this many standard deviations apart.
_DEVIATIONS_APART = 2


def deviation_of(data: Dataset, node: int) -> float:
    if not data.has_real_rows:
        return float(data.correlations.deviations()[node])
    values, counts = data.distribution(node)
    return float(np.sqrt(np.cov(values, aweights=counts, ddof=0))) if len(values) > 1 else 0


def usual_change(data: Dataset, treatment: int) -> float:
    """From one of its two values to the other, however rare that is; or else as far as two equal groups lie apart."""
    if data.levels[treatment] == 2:
        return float(np.ptp(data.distribution(treatment).values))
    return _DEVIATIONS_APART * deviation_of(data, treatment)


def most_missed_effect(data: Dataset, target: int) -> float:
    """Of the usual change in a treatment."""
    return _DEVIATIONS_APART * MOST_MISSED * deviation_of(data, target)
