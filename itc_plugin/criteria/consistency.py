"""Answers that contradict the knowledge, or each other."""

from __future__ import annotations

import numpy as np

from itc_plugin.core.evidence import DEFINITE
from itc_plugin.core.findings import Findings, Kind, found, found_in
from itc_plugin.core.grid import Answers
from itc_plugin.graphs.knowledge import Constraints

# A caveat counts no more pairs than this, since a large table could have millions.
_MOST_COUNTED = 1_000


def against_tiers(answers: Answers, constraints: Constraints) -> Findings:
    """Tiers rule out edges, so a variable outside them can still carry an effect back to an earlier tier."""
    if not (tier := constraints.tier):
        return ()
    grid, names = answers.grid, answers.grid.labels.names
    rows, columns = (np.array([tier.get(node, np.nan) for node in nodes]) for nodes in (grid.treatments, grid.targets))
    backward = np.argwhere((rows[:, None] > columns) & (answers.codes > 0))[:_MOST_COUNTED]
    return found_in(
        Kind.AGAINST_TIERS, [(names[grid.treatments[a]], "on", names[grid.targets[b]]) for a, b in backward]
    )


def mutual_causes(answers: Answers) -> Findings:
    """Rows that were decided one by one can contradict each other."""
    nodes, rows, columns = np.intersect1d(answers.grid.treatments, answers.grid.targets, return_indices=True)
    definite = answers.codes[np.ix_(rows, columns)] >= DEFINITE
    mutual = np.argwhere(np.triu(definite & definite.T))
    if not len(mutual):
        return ()
    return found(Kind.MUTUAL_CAUSES, answers.grid.labels.of(nodes[mutual[0]]), more=len(mutual) - 1)
