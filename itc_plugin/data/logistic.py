"""Multinomial logistic regression, as far as a likelihood-ratio test needs it."""

from __future__ import annotations

import numpy as np
from scipy.special import log_softmax

# Where the predictors separate the categories, the likelihood only creeps up to its bound.
_MOST_STEPS = 200


def best_log_likelihood(basis: np.ndarray, codes: np.ndarray, counts: np.ndarray) -> float:
    """The maximum, for uncorrelated predictors of variance 1 and rows that each stand for `counts` cases."""
    from scipy.optimize import minimize

    design = np.column_stack([np.ones(len(codes)), basis])
    observed = codes[:, None] == np.arange(codes.max() + 1)

    def loss_and_gradient(flat: np.ndarray) -> tuple[float, np.ndarray]:
        logs = log_softmax(design @ flat.reshape(design.shape[1], -1), axis=1)
        return -logs[observed] @ counts, ((design.T * counts) @ (np.exp(logs) - observed)).ravel()

    start = np.zeros(design.shape[1] * observed.shape[1])
    best = minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", options={"maxiter": _MOST_STEPS})
    return -float(best.fun)
