"""Make the search's input depend on the data alone.

The search is a heuristic. Its kicks pick nodes by number, it visits them by number, and of equally good edges it takes
the first. So another order of columns, or another DAG of the same class to start from, would lead it to another local
optimum. It therefore gets the nodes in an order that the correlations decide, and the DAG that this order decides.
"""

from __future__ import annotations

import numpy as np

from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.equivalence import class_of, essential_graph
from itc_plugin.graphs.knowledge import Constraints


def strongest_first(correlations: np.ndarray) -> list[int]:
    """The nodes by their sum of squared correlations, which no column's place, unit, sign or origin affects.

    Nodes that tie exactly, as in a made-up symmetric matrix, stay in the order given.
    """
    strengths = np.sort(correlations**2, axis=1).sum(axis=1)  # Sorted, since even a sum's rounding depends on order.
    return np.argsort(-strengths, kind="stable").tolist()


def standard_member(dag: Adjacency, constraints: Constraints) -> Adjacency:
    """A DAG that is equivalent to `dag` and obeys the knowledge as it does: the same one, whichever is given."""
    cpdag = essential_graph(dag)
    arrows, lines = cpdag.arrows(), []
    for a, b in cpdag.lines():
        if constraints.forbids(a, b):
            arrows.append((b, a))
        elif constraints.forbids(b, a):
            arrows.append((a, b))
        else:
            lines.append((a, b))
    member = class_of(Adjacency(arrows, lines)).dag
    assert member is not None  # `dag` itself is one.
    return member
