"""Models in the style of DoWhy's tutorials, each with its true effect and the way that should identify it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
from dowhy import CausalModel, datasets

Case = tuple[CausalModel, float, str]
ROWS, BETA = 5000, 10


def _rows(rng: np.random.Generator, dag: nx.DiGraph, binary: str = "") -> pd.DataFrame:
    """Every weight is 1. Nodes whose names begin with U are left out."""
    rows = {}
    for node in nx.topological_sort(dag):
        value = sum(rows[parent] for parent in dag.pred[node]) + rng.normal(size=ROWS)
        rows[node] = value > 0 if node == binary else value
    return pd.DataFrame({node: values for node, values in rows.items() if not node.startswith("U")})


def _drawn(edges: str, effect: float, way: str, rng: np.random.Generator, binary: str = "", **named: list[str]) -> Case:
    """With `named` roles the model gets those, and no graph."""
    dag = nx.DiGraph(edge.split(">") for edge in edges.split())
    return CausalModel(_rows(rng, dag, binary), "x", "y", **named or {"graph": dag}), effect, way


def _linear_dataset(way: str, rng: np.random.Generator, hidden: tuple[str, ...] = (), **options: int) -> Case:
    np.random.seed(rng.integers(2**31))
    made = datasets.linear_dataset(BETA, num_samples=ROWS, treatment_is_binary=False, stddev_outcome_noise=1, **options)
    rows, pair = made["df"].drop(columns=list(hidden)), (made["treatment_name"], made["outcome_name"])
    model = CausalModel(rows, *pair, graph=made["gml_graph"], effect_modifiers=made["effect_modifier_names"])
    # Their own figure is a difference of two noisy draws.
    return model, float(made["ate"]) if made["effect_modifier_names"] else BETA, way


def linear_sample(seed: int) -> tuple[nx.DiGraph, pd.DataFrame]:
    """Its target has hardly any noise, so that the least misfit shows."""
    np.random.seed(seed)
    options = {"num_instruments": 2, "num_effect_modifiers": seed % 2, "num_discrete_common_causes": seed % 3}
    made = datasets.linear_dataset(BETA, 5, ROWS, treatment_is_binary=False, **options)
    return nx.DiGraph(nx.parse_gml(made["gml_graph"])), made["df"]


_IV, _DOOR = "z>x x>y U>x U>y", "x>m m>y U>x U>y"
MODELS: dict[str, Callable[[np.random.Generator], Case]] = {
    "Common causes": partial(_linear_dataset, "adjustment", num_common_causes=5),
    "With instruments and a modifier": partial(
        _linear_dataset, "adjustment", num_common_causes=5, num_instruments=2, num_effect_modifiers=1
    ),
    "Categorical common causes": partial(
        _linear_dataset, "adjustment", num_common_causes=4, num_discrete_common_causes=2
    ),
    "One common cause hidden, two instruments": partial(
        _linear_dataset, "instrument", hidden=("W0",), num_common_causes=3, num_instruments=2
    ),
    "The same with modifiers": partial(
        _linear_dataset, "instrument", hidden=("W0",), num_common_causes=3, num_instruments=2, num_effect_modifiers=2
    ),
    "Front door": partial(_drawn, _DOOR, 1, "front door"),
    "Named instrument": partial(_drawn, _IV, 1, "instrument", common_causes=["U"], instruments=["z"]),
    "Binary instrument": partial(_drawn, _IV, 1, "instrument", binary="z"),
    "Binary treatment, instrument": partial(_drawn, _IV, 1, "instrument", binary="x"),
    "Conditional instrument": partial(_drawn, f"{_IV} w>z w>y", 1, "instrument"),
    "A proxy of the instrument": partial(_drawn, "U1>z U1>x x>y U>x U>y", 1, "instrument"),
    "Front door with a covariate": partial(_drawn, f"{_DOOR} w>x w>m w>y", 1, "front door"),
    "Two mediators": partial(_drawn, f"{_DOOR} x>n n>y", 2, "front door"),
    "A hidden cause that a column blocks": partial(_drawn, "U>w w>x U>y x>y", 1, "adjustment"),
    "A collider between hidden causes": partial(_drawn, "U1>x U1>c U2>c U2>y x>y", 1, "adjustment"),
    "A hidden mediator": partial(_drawn, "x>U U>y w>x w>y", 1, "adjustment"),
    "Confounded, with no effect": partial(_drawn, "U>x U>y", 0, "adjustment"),
    "Confounded, with no way round": partial(_drawn, "U>x U>y x>y w>x w>y", 1, "no number"),
}
