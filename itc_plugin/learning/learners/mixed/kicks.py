"""Escape a local optimum: force a change near one edge, let the neighbourhood settle, and undo it all if it lost.

A single step cannot reverse an arrow, nor make a change that pays only once the neighbours have followed. A kick can.
"""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from itc_plugin.core.compiled import inlined, inner, int64, kernel
from itc_plugin.learning.learners.mixed.step import step
from itc_plugin.learning.learners.mixed.workspace import CHILD, INCOMING, PARENT, SPOUSE, Workspace, copy_rows, reach


class Move(IntEnum):
    """The functions below say what each does."""

    REVERSE = 0
    CONFOUND = 1
    DOUBLE = 2
    CUT = 3
    ISOLATE_ONE = 4
    ISOLATE_BOTH = 5


# Most kicks keep the pair adjacent, since the starting DAG is surer of its pairs than of their marks.
CHANCES = {
    Move.REVERSE: 0.3,
    Move.CONFOUND: 0.3,
    Move.DOUBLE: 0.1,
    Move.CUT: 0.1,
    Move.ISOLATE_ONE: 0.1,
    Move.ISOLATE_BOTH: 0.1,
}

# These bound the work, since spouses can go on gaining a little for very long: the changes of regressors in one step,
_CHANGES = 30
# the steps for each node when a whole graph settles, and the steps in a kick while its edge is held, and afterwards.
_STEPS_A_NODE, _STEPS_HELD, _STEPS_FREE = 50, 12, 120
# Most kicks lose. One is given up when this many more rounds like its last would still leave it an edge's cost behind.
_HOPEFUL_ROUNDS = 8
# A kick that seems to gain more than this is taken for a breakdown of the arithmetic, on nearly singular errors.
_INCREDIBLE_GAIN = 1e6


class Kicks(NamedTuple):
    """All that is random in a batch of kicks, with one element for each.

    Attributes:
        nodes: One end of the edge to kick.
        neighbour_draws: A uniform number that picks the other end.
        moves: The `Move`.
        first_nodes: Where each round of steps begins.
        allowances: How much the kick may lose, and still be kept.
    """

    nodes: np.ndarray
    neighbour_draws: np.ndarray
    moves: np.ndarray
    first_nodes: np.ndarray
    allowances: np.ndarray


def draw_kicks(rng: np.random.Generator, count: int, nodes: np.ndarray, size: int, mean_allowance: float) -> Kicks:
    """Kicks at some `nodes`, of `size` in all.

    Allowances are exponential, which is the rule of simulated annealing at a temperature of `mean_allowance`.
    """
    node, neighbour, move, first, allowance = rng.random((count, len(Kicks._fields))).T
    thresholds = np.cumsum(list(CHANCES.values()))[:-1]
    return Kicks(
        nodes=nodes[(node * len(nodes)).astype(np.int64)],
        neighbour_draws=neighbour.copy(),
        moves=np.array(list(CHANCES), np.int64)[np.searchsorted(thresholds, move, side="right")],
        first_nodes=(first * size).astype(np.int64),
        allowances=-np.log1p(-allowance) * mean_allowance,
    )


@inlined
def _reverse(space: Workspace, head: int, tail: int) -> None:
    """Draw head -> tail. First `head` loses the parents through which that would close a cycle."""
    notes = space.notes
    for place in range(reach(space.model.edges, tail, int64(CHILD), notes, space.reached)):
        notes[space.reached[place]].banned = PARENT
    notes[tail].banned = INCOMING
    step(space, head, int64(_CHANGES))
    notes[head].banned, notes[head].forced = SPOUSE, PARENT
    step(space, tail, int64(_CHANGES))


@inlined
def _confound(space: Workspace, head: int, tail: int) -> None:
    """Put a hidden common cause in the arrow's place. If the pair has one already, that must pay for itself."""
    space.notes[tail].banned = PARENT
    if not space.model.edges[head, tail] & SPOUSE:
        space.notes[tail].forced = SPOUSE
    step(space, head, int64(_CHANGES))


@inlined
def _double(space: Workspace, head: int, tail: int) -> None:
    """Give the pair both an arrow and a hidden common cause."""
    space.notes[tail].forced = INCOMING
    step(space, head, int64(_CHANGES))


@inlined
def _cut(space: Workspace, head: int, tail: int) -> None:
    """Remove the edge."""
    space.notes[tail].banned = INCOMING
    step(space, head, int64(_CHANGES))


@inlined
def _isolate(space: Workspace, one: int, other: int) -> None:
    """Remove all edges of two nodes, or of one that is given twice, so that they can be joined up afresh."""
    notes, edges = space.notes, space.model.edges
    for end in (one, other):
        for node in range(len(notes)):
            notes[node].banned = INCOMING
        step(space, end, int64(0))
    for child in range(len(notes)):
        if (edges[child, one] | edges[child, other]) & PARENT:
            notes[one].banned = notes[other].banned = INCOMING
            # For variety, about half of the children look for substitutes at once, and the rest only later.
            step(space, child, int64(_CHANGES if child % 2 == 1 else 0))


@inner
def _hold_edge(edges: np.ndarray, notes: np.ndarray, node: int) -> None:
    """Make the node's next step keep its edge with the other held node just as it is."""
    for other in range(len(notes)):
        if notes[other].is_held and other != node:
            notes[other].forced = edges[node, other] & INCOMING
            notes[other].banned = INCOMING ^ notes[other].forced


@inner
def _settle(space: Workspace, steps: int, first_node: int, goal: float) -> None:
    """Step at the waiting nodes in rounds, until none waits, the `steps` are used up, or `goal` is out of reach."""
    notes, size = space.notes, len(space.notes)
    while steps > 0 and space.work[0] <= space.problem.most_work:
        steps_before, gain = steps, 0.0
        for node in range(size):
            notes[node].is_due, notes[node].is_waiting = notes[node].is_waiting, False
        for place in range(size):
            node = (first_node + place) % size
            if notes[node].is_due:
                if notes[node].is_held:
                    _hold_edge(space.model.edges, notes, node)
                gain += step(space, node, int64(_CHANGES))
                steps -= 1
        if steps == steps_before or space.score[0] - goal > _HOPEFUL_ROUNDS * gain + space.problem.edge_cost:
            return


@inner
def _list_neighbours(edges: np.ndarray, node: int, listed: np.ndarray) -> int:
    count = 0
    for other in range(len(edges)):
        if edges[node, other]:
            listed[count] = other
            count += 1
    return count


@inlined
def _disturb(space: Workspace, move: int, node: int, neighbour: int, first_node: int) -> None:
    """Make the move. A changed edge is then held for a while, or the very next step would change it back."""
    if move == Move.ISOLATE_ONE or move == Move.ISOLATE_BOTH:
        _isolate(space, node, neighbour if move == Move.ISOLATE_BOTH else node)
        return
    # Between mere spouses, either end serves as the head.
    head, tail = (neighbour, node) if space.model.edges[node, neighbour] & CHILD else (node, neighbour)
    if move == Move.REVERSE:
        _reverse(space, head, tail)
    elif move == Move.CONFOUND:
        _confound(space, head, tail)
    elif move == Move.DOUBLE:
        _double(space, head, tail)
    else:
        _cut(space, head, tail)
    notes = space.notes
    notes[head].is_held = notes[tail].is_held = True
    _settle(space, int64(_STEPS_HELD), first_node, np.inf)
    notes[head].is_held = notes[tail].is_held = False
    notes[head].is_waiting = notes[tail].is_waiting = True


@kernel
def kick_each(space: Workspace, kicks: Kicks) -> None:
    """Settle the waiting nodes, and then try each of the kicks."""
    notes, size = space.notes, len(space.notes)
    _settle(space, _STEPS_A_NODE * size, int64(0), np.inf)
    for kick in range(len(kicks.nodes)):
        if space.work[0] > space.problem.most_work:
            break
        node, first_node, before = kicks.nodes[kick], kicks.first_nodes[kick], space.score[0]
        for other in range(size):
            notes[other].is_saved = notes[other].is_waiting = False
        n_neighbours = _list_neighbours(space.model.edges, node, space.reached)
        if n_neighbours == 0:
            continue
        neighbour = space.reached[int64(kicks.neighbour_draws[kick] * n_neighbours)]
        _disturb(space, kicks.moves[kick], node, neighbour, first_node)
        _settle(space, int64(_STEPS_FREE), first_node, before)
        if not before - _INCREDIBLE_GAIN < space.score[0] < before + kicks.allowances[kick]:
            space.score[0] = before
            for other in range(size):
                if notes[other].is_saved:
                    copy_rows(space.backup, space.model, other)
    for node in range(size):
        notes[node].is_waiting = False
