"""One node's regression, from covariances alone, and the stepwise choice of its regressors.

A regression scores rows * ln(residual variance) + edge cost * regressors. So one more regressor pays if it divides the
variance by more than exp(edge cost / rows), its *price*, and regressions can be compared by variance times price.
"""

from __future__ import annotations

import math

from itc_plugin.core.compiled import inner
from itc_plugin.learning.learners.mixed.workspace import Candidates, MixedModel, Problem, Regressors

# A weight below this is what rounding left of a 0. Most of a pseudo-variable's are, and skipping them saves time.
_ZERO_WEIGHT = 1e-10
# A regressor of which the earlier ones leave less than this share is their combination, and cannot be solved for.
_COLLINEAR = 1e-9
# A candidate must have this much variance of its own, or its apparent gain is rounding divided by rounding.
_LEAST_OWN_VARIANCE = 1e-7
# A fit that leaves less than this is exact, and its likelihood has no bound.
_LEAST_RESIDUAL = 1e-10
# A change must beat the present regression, and each change tried before it, by this share of the variance. Many are
# equivalent, such as an arrow from a node without parents and a hidden cause shared with it. Of those the first wins,
# where otherwise the last digits of the data would decide.
_TIE = 1e-7


@inner
def _load_covariances(problem: Problem, model: MixedModel, regressors: Regressors, place: int) -> None:
    """Fill in one regressor's covariance with each candidate."""
    size, candidate, row = len(model.edges), regressors.chosen[place], regressors.covariances[place]
    if candidate < size:
        for other in range(size):
            row[other] = problem.covariance[candidate, other]
            row[size + other] = model.cross[other, candidate]
        return
    spouse = candidate - size
    for other in range(size):
        row[other] = model.cross[spouse, other]
        row[size + other] = 0.0
    for variable in range(size):
        weight = model.pseudo[spouse, variable]
        if abs(weight) > _ZERO_WEIGHT:
            for other in range(size):
                row[size + other] += weight * model.cross[other, variable]


@inner
def _solve(regressors: Regressors, count: int) -> int:
    """Get `coefficients` and `inverse` by Gauss-Jordan elimination on the covariances beside an identity matrix.

    It stops at a regressor that is a combination of those before it, and returns how many it has dealt with.
    """
    chosen, covariances, coefficients, inverse = regressors
    n_candidates = covariances.shape[1]
    for place in range(count):
        for candidate in range(n_candidates):
            coefficients[place, candidate] = covariances[place, candidate]
        for other in range(count):
            inverse[place, other] = 1.0 if other == place else 0.0
    for place in range(count):
        own = chosen[place]
        pivot = coefficients[place, own]
        if not pivot > _COLLINEAR * covariances[place, own]:
            return place
        for row in range(count):
            # The pivot's own row is divided by the pivot, and every other row gets a 0 in the pivot's column.
            factor = 1 - 1 / pivot if row == place else coefficients[row, own] / coefficients[place, own]
            for candidate in range(n_candidates):
                coefficients[row, candidate] -= factor * coefficients[place, candidate]
            for other in range(count):
                inverse[row, other] -= factor * inverse[place, other]
    return count


@inner
def _partial_out(
    problem: Problem, model: MixedModel, candidates: Candidates, regressors: Regressors, node: int, count: int
) -> None:
    """Fill in what the regressors leave of each candidate's variance, and of its covariance with the node."""
    size = len(model.edges)
    for other in range(size):
        candidates.variances[other] = 1.0
        candidates.variances[size + other] = model.pseudo_variances[other]
        candidates.with_residual[other] = problem.covariance[node, other]
        candidates.with_residual[size + other] = model.cross[other, node]
    for place in range(count):
        coefficients, covariances = regressors.coefficients[place], regressors.covariances[place]
        weight = coefficients[node]
        for candidate in range(2 * size):
            candidates.with_residual[candidate] -= weight * covariances[candidate]
            candidates.variances[candidate] -= coefficients[candidate] * covariances[candidate]


@inner
def _pays(residual: float, covariance: float, variance: float, price: float, to_beat: float) -> bool:
    """Whether a candidate with this variance and covariance takes the residual's, times `price`, below `to_beat`."""
    return (
        covariance * covariance * price > (residual * price - to_beat) * variance  # Most fail here, with no division.
        and variance > _LEAST_OWN_VARIANCE
        and residual - covariance * covariance / variance > _LEAST_RESIDUAL
    )


@inner
def _change_one(
    candidates: Candidates, regressors: Regressors, node: int, count: int, price: float
) -> tuple[bool, int]:
    """Add, drop or exchange one regressor, whichever pays most. Returns whether any did, and the new count."""
    may_enter, must_stay, variances, with_residual = candidates
    chosen, residual = regressors.chosen, with_residual[node]
    to_beat = residual * (1 - _TIE)
    adds, drops, entering, leaving = False, False, 0, 0

    for candidate in range(len(may_enter)):
        covariance, variance = with_residual[candidate], variances[candidate]
        if may_enter[candidate] and _pays(residual, covariance, variance, price, to_beat):
            to_beat = (residual - covariance * covariance / variance) * price * (1 - _TIE)
            adds, entering = True, candidate

    for place in range(count):
        if must_stay[chosen[place]]:
            continue
        # Dropping a regressor gives back the part of it that the other regressors do not explain.
        coefficients, own_variance = regressors.coefficients[place], 1 / regressors.inverse[place, place]
        own_covariance = coefficients[node] * own_variance
        without = residual + own_covariance * coefficients[node]
        if without / price < to_beat:
            to_beat = without / price * (1 - _TIE)
            adds, drops, leaving = False, True, place
        for candidate in range(len(may_enter)):
            loading = coefficients[candidate]
            covariance = with_residual[candidate] + own_covariance * loading
            variance = variances[candidate] + own_variance * loading * loading
            if may_enter[candidate] and _pays(without, covariance, variance, 1.0, to_beat):
                to_beat = (without - covariance * covariance / variance) * (1 - _TIE)
                adds, drops, entering, leaving = True, True, candidate, place

    if drops:
        may_enter[chosen[leaving]] = True
        count -= 1
        chosen[leaving] = chosen[count]
    if adds:
        may_enter[entering] = False
        chosen[count] = entering
        count += 1
    return adds or drops, count


@inner
def choose_regressors(
    problem: Problem,
    model: MixedModel,
    candidates: Candidates,
    regressors: Regressors,
    node: int,
    count: int,
    changes: int,
) -> tuple[int, int]:
    """Regress the node on the first `count` chosen, and make up to so many `changes` while they pay.

    Returns the final count and the changes left, with `regressors` and `candidates` describing that regression.
    """
    price = math.exp(problem.edge_cost / problem.n_rows)
    while True:
        for place in range(count):
            _load_covariances(problem, model, regressors, place)
        solved = _solve(regressors, count)
        if solved < count:  # The next one adds nothing to those before it.
            candidates.may_enter[regressors.chosen[solved]] = True
            count -= 1
            regressors.chosen[solved] = regressors.chosen[count]
            continue
        _partial_out(problem, model, candidates, regressors, node, count)
        if changes == 0:
            return count, changes
        has_changed, count = _change_one(candidates, regressors, node, count, price)
        if not has_changed:
            return count, changes
        changes -= 1
