"""The arrays that the kernels share. A kernel may not allocate, so all of its room is made here."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from itc_plugin.core.compiled import inner

# The bits of edges[a, b], which says what b is to a. One pair can have both an arrow and a hidden common cause.
PARENT, SPOUSE, CHILD = 1, 2, 4
# The edges with an arrowhead at a node, which are the ones that its own regression decides.
INCOMING = PARENT | SPOUSE


class Problem(NamedTuple):
    """What stays fixed. `is_allowed` and `is_required` are the knowledge on arrows, at [head, tail].

    No round of steps begins once the work has passed `most_work`.
    """

    covariance: np.ndarray
    n_rows: float
    edge_cost: float
    is_allowed: np.ndarray
    is_required: np.ndarray
    most_work: float = math.inf


class MixedModel(NamedTuple):
    """A graph with its parameters. Each array has a row for each node, and the last four follow from the others.

    Attributes:
        edges: The bits PARENT, SPOUSE and CHILD.
        weights: The coefficients B, at [head, tail].
        errors: The covariance of the errors.
        precision: Its inverse, K.
        pseudo: K(I - B). A row gives a node's pseudo-variable as a combination of the variables.
        cross: The covariance of each pseudo-variable with each variable.
        pseudo_variances: The variance of each pseudo-variable.
    """

    edges: np.ndarray
    weights: np.ndarray
    errors: np.ndarray
    precision: np.ndarray
    pseudo: np.ndarray
    cross: np.ndarray
    pseudo_variances: np.ndarray


class Candidates(NamedTuple):
    """What one node can be regressed on: first each variable, as a parent, then each pseudo-variable, as a spouse.

    Attributes:
        may_enter: Whether the candidate may become a regressor, and is not one yet.
        must_stay: Whether, once it is one, it may not be dropped.
        variances: What the regressors leave of its variance.
        with_residual: Its covariance with the node's residual. The node is itself among the variables, and its
            entry is the residual's variance.
    """

    may_enter: np.ndarray
    must_stay: np.ndarray
    variances: np.ndarray
    with_residual: np.ndarray


class Regressors(NamedTuple):
    """The candidates in use. Each array has a row for each, and functions pass on the `count` of the rows filled.

    Attributes:
        chosen: Which candidate the regressor is.
        covariances: Its covariance with each candidate.
        coefficients: Its coefficient when each candidate, and so also the node, is regressed on all the regressors.
        inverse: The regressors' inverse covariance.
    """

    chosen: np.ndarray
    covariances: np.ndarray
    coefficients: np.ndarray
    inverse: np.ndarray


# What the search notes about each node. One array of records is cheaper to pass between kernels than an array for each.
_NOTE_FIELDS = [
    ("banned", np.uint8),  # The kinds of edge from this node that the next step must do without,
    ("forced", np.uint8),  # and those that it must have, if it can.
    ("edges_before", np.uint8),  # What this node was to the one being refitted, before the step.
    ("is_waiting", np.bool_),  # Something near it has changed, so it gets a step in the next round.
    ("is_due", np.bool_),  # It gets a step in this round.
    ("is_held", np.bool_),  # It is one end of the edge that a kick has changed, which may not yet change back.
    ("is_saved", np.bool_),  # Its rows from before the kick are in the backup.
    ("is_reached", np.bool_),  # The last call of `reach` found it.
]


class Workspace(NamedTuple):
    """`score` and `work` have one element each: the model's running score, and its steps' nanoseconds, as counted.

    `reached` is room for a list of nodes.
    """

    problem: Problem
    model: MixedModel
    backup: MixedModel
    score: np.ndarray
    work: np.ndarray
    notes: np.ndarray
    reached: np.ndarray
    candidates: Candidates
    regressors: Regressors


def _empty_model(size: int) -> MixedModel:
    return MixedModel(
        edges=np.zeros((size, size), np.uint8),
        weights=np.zeros((size, size)),
        errors=np.zeros((size, size)),
        precision=np.zeros((size, size)),
        pseudo=np.zeros((size, size)),
        cross=np.zeros((size, size)),
        pseudo_variances=np.zeros(size),
    )


def new_workspace(problem: Problem) -> Workspace:
    """A workspace whose model is yet to be filled in."""
    size = len(problem.covariance)
    n_candidates = 2 * size  # There is room for all of them to be regressors, so no node has a limit on its edges.
    return Workspace(
        problem=problem,
        model=_empty_model(size),
        backup=_empty_model(size),
        score=np.zeros(1),
        work=np.zeros(1),
        notes=np.zeros(size, (np.record, _NOTE_FIELDS)),
        reached=np.zeros(size, np.int64),
        candidates=Candidates(
            may_enter=np.zeros(n_candidates, bool),
            must_stay=np.zeros(n_candidates, bool),
            variances=np.zeros(n_candidates),
            with_residual=np.zeros(n_candidates),
        ),
        regressors=Regressors(
            chosen=np.zeros(n_candidates, np.int64),
            covariances=np.zeros((n_candidates, n_candidates)),
            coefficients=np.zeros((n_candidates, n_candidates)),
            inverse=np.zeros((n_candidates, n_candidates)),
        ),
    )


@inner
def copy_rows(source: MixedModel, target: MixedModel, node: int) -> None:
    for other in range(len(source.edges)):
        target.edges[node, other] = source.edges[node, other]
        target.weights[node, other] = source.weights[node, other]
        target.errors[node, other] = source.errors[node, other]
        target.precision[node, other] = source.precision[node, other]
        target.pseudo[node, other] = source.pseudo[node, other]
        target.cross[node, other] = source.cross[node, other]
    target.pseudo_variances[node] = source.pseudo_variances[node]


@inner
def reach(edges: np.ndarray, start: int, kind: int, notes: np.ndarray, reached: np.ndarray) -> int:
    """Find `start` and all that edges of one kind lead to from it. Notes and lists them, and returns their number."""
    for node in range(len(edges)):
        notes[node].is_reached = False
    notes[start].is_reached, reached[0] = True, start
    count, done = 1, 0
    while done < count:
        node = reached[done]
        done += 1
        for other in range(len(edges)):
            if edges[node, other] & kind and not notes[other].is_reached:
                notes[other].is_reached, reached[count] = True, other
                count += 1
    return count
