"""Other packages' searches. Each returns its graph, on which global ITC then runs."""

from __future__ import annotations

import networkx as nx
import numpy as np
import pandas as pd

import itc_plugin as itc


def flop(rows: pd.DataFrame, penalty: float, restarts: int = 5) -> itc.PDAG:
    import flopsearch

    marks = flopsearch.flop(((rows - rows.mean()) / rows.std()).to_numpy(), penalty, restarts=restarts)
    return itc.as_graph((marks == 1) | (marks == 2) | (marks.T == 2), rows.columns, convention="row-to-column")


def causal_learn_pc(rows: pd.DataFrame, alpha: float = 0.001, test: str = "fisherz") -> itc.PDAG:
    from causallearn.search.ConstraintBased.PC import pc

    return itc.as_graph(pc(rows.to_numpy(), alpha, test, show_progress=False), rows.columns)


def andrey_pc(rows: pd.DataFrame, alpha: float) -> np.ndarray:
    """The marks alone, so that converting a large matrix is not timed."""
    import andrey

    return andrey.pc(rows.to_numpy(float), alpha=alpha).structure.to_numpy()


def from_andrey(marks: np.ndarray, rows: pd.DataFrame) -> itc.PDAG:
    return itc.as_graph(np.select([marks == 1, marks == 2], [-1, 1]), rows.columns, convention="causal-learn")


def fast_pc(rows: pd.DataFrame) -> itc.PDAG:
    return from_andrey(andrey_pc(rows, 0.001), rows)


def miic(rows_as_text: pd.DataFrame) -> itc.PDAG:
    import pyagrum

    learner = pyagrum.BNLearner(rows_as_text)
    learner.setNumberOfThreads(1)
    learner.useMIIC()
    dag = nx.empty_graph(rows_as_text.columns, nx.DiGraph)
    dag.add_edges_from((learner.nameFromId(a), learner.nameFromId(b)) for a, b in learner.learnDAG().arcs())
    return itc.CPDAG.from_dag(dag)
