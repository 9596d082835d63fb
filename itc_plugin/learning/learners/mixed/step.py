"""One step of RICF: take a node's error out of the model, regress the node afresh, and put its new error in.

The errors' precision is zero between *districts*, the groups of nodes that spouses join. So a step changes only the
rows of the node's district, each by a multiple of the node's own row, and nothing is ever inverted.
"""

from __future__ import annotations

import math

import numpy as np

from itc_plugin.core.compiled import inlined, inner, int64
from itc_plugin.learning.learners.mixed.stepwise import choose_regressors
from itc_plugin.learning.learners.mixed.workspace import (
    CHILD,
    INCOMING,
    PARENT,
    SPOUSE,
    Candidates,
    MixedModel,
    Problem,
    Regressors,
    Workspace,
    copy_rows,
    reach,
)

# Rounding can leave an exact fit a variance of 0 or less, which has no logarithm.
_LEAST_VARIANCE = 1e-12
# Spouses are fitted in turns. After a gain above this they get another; a smaller one is far below an edge's cost.
_CONVERGED = 0.05
# Nanoseconds for each node and each two regressors, in one fit.
_CELL_WORK = 1.0
_TAKE_OUT, _PUT_IN = -1.0, 1.0


@inner
def _save(model: MixedModel, backup: MixedModel, notes: np.ndarray, node: int) -> None:
    """Call this before changing a node's rows, so that the kick can be undone."""
    if not notes[node].is_saved:
        notes[node].is_saved = True
        copy_rows(model, backup, node)


@inner
def _update_district(
    model: MixedModel, backup: MixedModel, notes: np.ndarray, reached: np.ndarray, node: int, direction: float
) -> None:
    """Take the node's error out of the others' precision and pseudo-variables, or put it in (a Schur complement)."""
    size = len(model.edges)
    for place in range(reach(model.edges, node, int64(SPOUSE), notes, reached)):
        member = reached[place]
        _save(model, backup, notes, member)
        if member != node:
            factor = direction * model.precision[node, member] / model.precision[node, node]
            for other in range(size):
                model.precision[member, other] += factor * model.precision[node, other]
                model.pseudo[member, other] += factor * model.pseudo[node, other]
                model.cross[member, other] += factor * model.cross[node, other]
        variance = 0.0
        for other in range(size):
            variance += model.pseudo[member, other] * model.cross[member, other]
        model.pseudo_variances[member] = variance


@inner
def _first_regressors(
    problem: Problem, edges: np.ndarray, notes: np.ndarray, candidates: Candidates, chosen: np.ndarray, node: int
) -> int:
    """Choose the node's present edges, less the banned and with the forced ones, and return their number.

    It also says which candidates may enter and must stay. The node's descendants must be noted as reached.
    """
    size, count = len(edges), 0
    for candidate in range(2 * size):
        if candidate < size:
            other, kind = candidate, PARENT
            is_possible = problem.is_allowed[node, other] and not notes[other].is_reached  # That would close a cycle.
            is_required = problem.is_required[node, other]
        else:
            other, kind = candidate - size, SPOUSE
            is_possible, is_required = other != node, False
        is_open = is_possible and notes[other].banned & kind == 0
        is_forced = notes[other].forced & kind != 0
        is_chosen = is_required or (is_open and (is_forced or edges[node, other] & kind != 0))
        candidates.may_enter[candidate] = is_open and not is_chosen
        candidates.must_stay[candidate] = is_required or is_forced
        if is_chosen:
            chosen[count] = candidate
            count += 1
    return count


@inner
def _erase_edges(model: MixedModel, backup: MixedModel, notes: np.ndarray, node: int) -> None:
    """Remove the node's parents and spouses."""
    for other in range(len(model.edges)):
        if model.edges[node, other] & INCOMING:
            _save(model, backup, notes, other)
            model.edges[node, other] &= CHILD
            model.edges[other, node] &= PARENT
            model.errors[other, node] = 0.0
        model.weights[node, other] = model.errors[node, other] = 0.0


@inner
def _write_regression(
    model: MixedModel, regressors: Regressors, with_residual: np.ndarray, node: int, count: int, variance: float
) -> None:
    """Make the regressors the node's edges. Its new pseudo-variable is the residual, divided by its `variance`."""
    size, edges = len(model.edges), model.edges
    for other in range(size):
        model.precision[node, other] = model.pseudo[node, other] = 0.0
        model.cross[node, other] = with_residual[other] / variance
    model.precision[node, node] = model.pseudo[node, node] = 1 / variance
    for place in range(count):
        candidate, weight = regressors.chosen[place], regressors.coefficients[place, node]
        if candidate < size:
            edges[node, candidate] |= PARENT
            edges[candidate, node] |= CHILD
            model.weights[node, candidate] = weight
            model.pseudo[node, candidate] -= weight / variance
        else:
            spouse = candidate - size
            edges[node, spouse] |= SPOUSE
            edges[spouse, node] |= SPOUSE
            model.errors[node, spouse] = model.errors[spouse, node] = weight
            for other in range(size):
                model.precision[node, other] -= weight / variance * model.precision[spouse, other]
                model.pseudo[node, other] -= weight / variance * model.pseudo[spouse, other]
    # The error's variance is the residual's, and the part that the spouses' errors explain.
    explained = 0.0
    for other in range(size):
        explained -= variance * model.precision[node, other] * model.errors[node, other]
    model.errors[node, node] = variance + explained


@inner
def _wake_neighbours(edges: np.ndarray, notes: np.ndarray, node: int, gain: float) -> None:
    """Note who may gain from a step now: all old and new neighbours if an edge changed, or else only the spouses."""
    has_changed = False
    for other in range(len(edges)):
        has_changed |= notes[other].edges_before != edges[node, other]
    for other in range(len(edges)):
        is_near = other == node or notes[other].edges_before != 0 or edges[node, other] != 0
        if (has_changed and is_near) or (gain > _CONVERGED and edges[node, other] & SPOUSE):
            notes[other].is_waiting = True


@inlined
def _present_score(problem: Problem, model: MixedModel, node: int) -> float:
    """The terms of the score that the node's regression decides, less a constant: its edges, and its residual."""
    precision = model.precision[node, node]
    score = problem.n_rows * (model.pseudo_variances[node] / precision - math.log(precision) - 1)
    for other in range(len(model.edges)):
        if model.edges[node, other] & PARENT:
            score += problem.edge_cost
        if model.edges[node, other] & SPOUSE:
            score += problem.edge_cost
    return score


@inner
def step(space: Workspace, node: int, changes: int) -> float:
    """Refit a node, with up to so many `changes` of its regressors, and return the fall in the score.

    It obeys the edges that are noted as banned or forced, and then clears those notes.
    """
    problem, model, backup, score, work, notes, reached, candidates, regressors = space
    size, before = len(notes), _present_score(problem, model, node)
    for other in range(size):
        notes[other].edges_before = model.edges[node, other]
    _update_district(model, backup, notes, reached, node, _TAKE_OUT)

    reach(model.edges, node, int64(CHILD), notes, reached)
    count = _first_regressors(problem, model.edges, notes, candidates, regressors.chosen, node)
    count, changes_left = choose_regressors(problem, model, candidates, regressors, node, count, changes)
    variance = candidates.with_residual[node]
    if not variance > _LEAST_VARIANCE:
        variance = _LEAST_VARIANCE

    _erase_edges(model, backup, notes, node)
    for place in range(count):
        _save(model, backup, notes, regressors.chosen[place] % size)
    _write_regression(model, regressors, candidates.with_residual, node, count, variance)
    _update_district(model, backup, notes, reached, node, _PUT_IN)

    gain = before - (problem.n_rows * math.log(variance) + problem.edge_cost * count)
    score[0] -= gain
    work[0] += _CELL_WORK * size * (count + 3) * (count + 3) * (1 + changes - changes_left)
    for other in range(size):
        notes[other].banned = notes[other].forced = 0
    _wake_neighbours(model.edges, notes, node, gain)
    return gain
