"""Effects under hidden confounders, and the checks of a model against its rows, beside DoWhy."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from dowhy import CausalModel

import itc_plugin as itc
from benchmarks import models, tutorials
from benchmarks.harness import duration, main, timed, verdict
from itc_plugin.graphs.mixed.projection import class_of_drawing, observed_part
from itc_plugin.inference.identification.in_classes import PairInClass
from itc_plugin.inference.identification.in_drawings import diagram_of, identify_in_drawing
from itc_plugin.inference.identification.strategies import Routes
from itc_plugin.results.face import structure_of

# Seeds below this served for tuning.
FIRST_SEED = 1000
# Columns, degree, rows, and whether the weights are strong.
SETTINGS = list(product((20, 50), (2, 3), (1000, 5000), (True, False)))
GRAPHS = 6
REFUTED, NO_OVERLAP, CURVED = "contradict the graph", "overlap little", "a curve in"


def _covers(row: itc.PossibleEffect, effect: float) -> bool:
    return row.ci_low <= effect <= row.ci_high


def _total_effects(dag: nx.DiGraph) -> pd.DataFrame:
    weights = nx.to_pandas_adjacency(dag)
    return pd.DataFrame(np.linalg.inv(np.eye(len(dag)) - weights), weights.index, weights.columns)


def tutorial_models(_: Path) -> Iterator[dict]:
    for name, make in tutorials.MODELS.items():
        model, effect, way = make(np.random.default_rng(FIRST_SEED))
        row = next((row for row in itc.check_effect(model) if row.is_model), None)
        found = "no number" if row is None else row.identified_by
        is_right = found == way and (row is None or abs(row.estimate - effect) <= 3 * row.std_error + 1e-9)
        estimate = "" if row is None else f"{row.estimate:.2f} ({row.ci_low:.2f} to {row.ci_high:.2f})"
        yield {"Model": name, "Answer": found, "Estimate": estimate, "Truth": f"{effect:.2f}"} | verdict(way, is_right)


def learned_pags(_: Path, first_seed: int = FIRST_SEED) -> Iterator[dict]:
    """Every firm cause of each table, with a fifth of the nodes hidden. Each table is searched once."""
    runs = []
    for (number, (width, degree, n_rows, strong)), graph in product(enumerate(SETTINGS), range(GRAPHS)):
        dag, rows = models.confounded(first_seed + GRAPHS * number + graph, width, degree, n_rows, 0.2, strong)
        effects, table = _total_effects(dag), itc.classify_all(rows, hidden_confounders=True, assess=True)
        pairs = table.pairs()
        firm = pairs[pairs.is_firm & pairs.type.isin(["explicit_cause", "implicit_cause"])]
        for x, y in zip(firm.treatment, firm.target):
            found = itc.possible_effects(table.graph, x, y, data=rows, assess=False)
            covers = bool(found) and _covers(found[0], effects.loc[x, y])
            runs.append(("Strong" if strong else "Weak, of both signs", bool(found), covers))
    frame = pd.DataFrame(runs, columns=["weights", "identified", "covers"])
    for weights, each in (*frame.groupby("weights"), ("All", frame)):
        share = each.covers[each.identified].mean()
        yield {
            "Weights": weights,
            "Firm causes": len(each),
            "With a number": int(each.identified.sum()),
            "Intervals that cover": f"{share:.1%}",
        } | (verdict("88%", share >= 0.88) if weights == "All" else {"Target": "", "Met": ""})


def _with_latents(seed: int, width: int, degree: float = 3, n_rows: int = 2000) -> models.Sample:
    dag, rows = models.confounded(seed, width, degree, n_rows, 0.2, strong=False)
    nx.set_node_attributes(dag, {node: "no" for node in dag if node not in rows}, "observed")
    return dag, rows


def _causal_pair(dag: nx.DiGraph, rows: pd.DataFrame, seed: int) -> tuple[str, str]:
    pairs = [(x, y) for x in rows for y in sorted(nx.descendants(dag, x)) if y in rows]
    return pairs[np.random.default_rng(seed).integers(len(pairs))]


_SAMPLES: dict[str, Callable[[int], models.Sample]] = {
    "Linear, 10 columns, 200 rows": lambda seed: models.paper(seed, 10, 3, 200),
    "Linear, a fifth hidden": lambda seed: _with_latents(seed, 15),
    "Linear, skewed noise": lambda seed: models.with_skewed_noise(seed, 15, 5000),
    "Binary and categorical": lambda seed: models.logistic(seed, (2, 2, 3), 12, 2000),
    "Five-point scales": lambda seed: models.scales(seed, width=12),
    "DoWhy's linear_dataset": tutorials.linear_sample,
    "Curves": lambda seed: models.additive(seed, 12, 1000),
}


def refutation(_: Path, first_seed: int = FIRST_SEED, runs: int = 100) -> Iterator[dict]:
    """The true graph; and the same without an edge from a confounder to the treatment, where there is one."""
    for name, sample in _SAMPLES.items():
        said, caught = [], []
        for seed in range(first_seed, first_seed + runs):
            dag, rows = sample(seed)
            numbers = [column for column in rows if rows[column].nunique() not in (3, 4)]
            x, y = _causal_pair(dag, rows[numbers], seed)
            said.append(" ".join(itc.possible_effects(dag, x, y, data=rows).caveats))
            for cause in (node for node in dag.pred[x] if node in rows and dag.has_edge(node, y)):
                wrong = nx.restricted_view(dag, [], [(cause, x)]).copy()
                found = itc.possible_effects(wrong, x, y, data=rows)
                if found and cause not in (found[0].adjustment_set or ()):
                    caught.append(REFUTED in " ".join(found.caveats))
        shares = [np.mean([words in text for text in said]) for words in (REFUTED, NO_OVERLAP, CURVED)]
        yield {
            "Model": name,
            "True graphs refuted": f"{shares[0]:.0%}",
            "Omitted confounders caught": f"{sum(caught)} of {len(caught)}",
            "Said to lack overlap": f"{shares[1]:.0%}",
            "Said to curve": f"{shares[2]:.0%}",
        } | verdict("5%", shares[0] <= 0.05)


def weak_instruments(_: Path, runs: int = 1000) -> Iterator[dict]:
    """Our interval beside the estimate ± 1.96 errors, with a strong confounder."""
    for count, strength in product((1, 5), (0.02, 0.3)):
        dag = nx.DiGraph(["ux", "uy", "xy", *((f"z{number}", "x") for number in range(count))])
        dag.nodes["u"]["observed"] = "no"
        rng, found = np.random.default_rng(FIRST_SEED), []
        for _run in range(runs):
            rows = pd.DataFrame(rng.normal(size=(500, count)), columns=[f"z{number}" for number in range(count)])
            u = rng.normal(size=500)
            rows["x"] = strength * rows.sum(axis=1) + u + 0.3 * rng.normal(size=500)
            rows["y"] = rows.x + u + 0.3 * rng.normal(size=500)
            found += itc.possible_effects(dag, "x", "y", data=rows, assess=False)
        ours = np.mean([_covers(row, 1) for row in found])
        yield {
            "Instruments": count,
            "Median F": f"{np.median([row.first_stage_f for row in found]):.1f}",
            "Ours covers": f"{ours:.0%}",
            "The usual interval": f"{np.mean([abs(row.estimate - 1) <= 1.96 * row.std_error for row in found]):.0%}",
        } | verdict("93%", ours >= 0.93)


def _in_drawing(graph: itc.PAG, x: str, y: str) -> None:
    drawn = observed_part(structure_of(graph).graph)
    identify_in_drawing(Routes.of(diagram_of(drawn), *drawn.labels.pair(x, y)))


def _in_class_too(graph: itc.PAG, x: str, y: str) -> None:
    _in_drawing(graph, x, y)
    pag = class_of_drawing(observed_part(structure_of(graph).graph))
    PairInClass(pag, *pag.labels.pair(x, y)).identify()


def _confounded_pair(seed: int, width: int) -> tuple[nx.DiGraph, pd.DataFrame, str, str]:
    """Every other pair gets a hidden cause of its own, so that all three searches must run."""
    dag, rows = _with_latents(seed, round(width / 1.2))
    x, y = _causal_pair(dag, rows, seed)
    if seed % 2:
        dag.add_node("U", observed="no")
        dag.add_edges_from([("U", x), ("U", y)])
    return dag, rows, x, y


def time(_: Path, runs: int = 20) -> Iterator[dict]:
    seeds = range(FIRST_SEED, FIRST_SEED + runs)
    small, large = ([_confounded_pair(seed, width) for seed in seeds] for width in (30, 1000))
    theirs = [timed(CausalModel(rows, x, y, graph=dag.copy()).identify_effect)[0] for dag, rows, x, y in small]
    cases = {
        "DoWhy's identification, 30 nodes": theirs,
        "Ours, 1,000 nodes": [timed(_in_drawing, itc.as_graph(dag), x, y)[0] for dag, _rows, x, y in large],
        "With its class, which DoWhy does not give": [
            timed(_in_class_too, itc.as_graph(dag), x, y)[0] for dag, _rows, x, y in large
        ],
        "With the estimate and the checks too": [
            timed(itc.possible_effects, dag, x, y, data=rows)[0] for dag, rows, x, y in large
        ],
    }
    for name, seconds in cases.items():
        row = {"Work": name, "Median": duration(np.median(seconds)), "Mean": duration(np.mean(seconds))}
        is_quicker = np.median(seconds) < np.median(theirs) and np.mean(seconds) < np.mean(theirs)
        yield row | (verdict("Below DoWhy's", is_quicker) if name == "Ours, 1,000 nodes" else {"Target": "", "Met": ""})


if __name__ == "__main__":
    logging.getLogger("dowhy").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="dowhy")
    main(__doc__, [tutorial_models, learned_pags, refutation, weak_instruments, time])
