"""Are firm answers right, and how many stay firm?"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import itc_plugin as itc
from benchmarks import models
from benchmarks.harness import main, verdict
from itc_plugin.io.knowledge_files import read_knowledge

DEFINITE = ["explicit_cause", "implicit_cause"]
GRAPHS = 15


def _with_truth(dag: nx.DiGraph, rows: pd.DataFrame) -> pd.DataFrame:
    pairs, effects = itc.classify_all(rows).pairs(), {node: nx.descendants(dag, node) for node in dag}
    return pairs.assign(is_true=[y in effects[x] for x, y in zip(pairs.treatment, pairs.target)])


def simulations(data: Path, first_seed: int = 0) -> Iterator[dict]:
    networks = {
        n: partial(models.gaussian_network, path=data / f"gaussian_networks/{n}.json")
        for n in ("ecoli70", "magic-niab")
    }
    cases = {
        "The paper's model": partial(models.paper, width=50, n_rows=1000),
        "Weak weights": partial(models.weak, width=50),
        **networks,
        "Five-point scales": models.scales,
        "Additive curves": models.additive,
        "20% hidden, strong weights": partial(
            models.confounded, width=30, degree=2.5, n_rows=1000, share=0.2, strong=True
        ),
        "20% hidden, weaker weights": partial(
            models.confounded, width=30, degree=2.5, n_rows=1000, share=0.2, strong=False
        ),
    }
    for name, model in cases.items():
        pairs = pd.concat(_with_truth(*model(seed)) for seed in range(first_seed, first_seed + GRAPHS))
        causes, non_causes = pairs[pairs.type.isin(DEFINITE)], pairs[pairs.type == "definite_non_cause"]
        right, kept = causes.is_true[causes.is_firm].mean(), causes.is_firm[causes.is_true].mean()
        row = {
            "Data": name,
            "Definite causes": f"{len(causes):,}",
            "True": f"{causes.is_true.mean():.0%}",
            "Firm among the true": f"{kept:.0%}",
            "True among the firm": f"{right:.0%}",
            "Non-causes that are firm": f"{non_causes.is_firm.mean():.0%}",
            "Right among those": f"{1 - non_causes.is_true[non_causes.is_firm].mean():.1%}",
        }
        least = 0.8 * (name == "The paper's model")
        yield row | verdict("90% true" + "; 80% firm" * bool(least), right >= 0.9 and kept >= least)


def _tiers(path: Path, names: list[str]) -> dict[str, int]:
    """Some files misspell a name's case, or abbreviate it."""
    spelled = {name.lower(): name for name in names} | {
        "shkw": "Shucked",
        "shlw": "Shell",
        "visw": "Viscera",
        "whw": "Whole",
    }
    tiers = read_knowledge(path, names).tiers
    return {
        spelled[name.lower()]: number for number, tier in enumerate(tiers) for name in tier if name.lower() in spelled
    }


def real_tables(data: Path) -> Iterator[dict]:
    """The knowledge files give an order in time. The analysis does not see them."""
    totals = np.zeros(4, int)
    for path in sorted([*data.glob("real_tables/*.tsv"), *data.glob("mixed/*.tsv")]):
        if not (known := path.with_suffix(".knowledge.txt")).exists():
            continue
        rows = itc.read_table(path)
        tier, causes = _tiers(known, list(rows)), itc.classify_all(rows).pairs().query("type in @DEFINITE")
        later = causes.target.map(tier) - causes.treatment.map(tier)
        counts = [(way & which).sum() for which in (True, causes.is_firm) for way in (later > 0, later < 0)]
        totals += counts
        yield {
            "Table": path.stem,
            "All, forwards : backwards": "{} : {}".format(*counts),
            "Firm": "{2} : {3}".format(*counts),
        }
    row = {
        "Table": "Together",
        "All, forwards : backwards": "{} : {}".format(*totals),
        "Firm": "{2} : {3}".format(*totals),
    }
    yield row | verdict("3 : 1", totals[2] >= 3 * totals[3])


if __name__ == "__main__":
    main(__doc__, [simulations, real_tables])
