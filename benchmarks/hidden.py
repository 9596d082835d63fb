"""Learning with hidden confounders, beside causal-learn's FCI and andrey-core's GFCI."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import itc_plugin as itc
from benchmarks import models
from benchmarks.harness import classify_all, duration, fastest, main, timed, verdict
from benchmarks.scoring import classes, confusion, kappa, true_causes

# Columns, degree, rows, and whether the weights are strong.
SETTINGS = list(product((20, 50), (2, 3), (1000, 5000), (True, False)))
GRAPHS, PEER_GRAPHS = 5, 1


def _read(marks: np.ndarray, rows: pd.DataFrame) -> itc.RelationTable:
    """Marks of selection, which a peer gives by chance, count as circles."""
    marks = np.where((marks == -1) & (marks.T != 1), 2, marks)
    return classify_all(itc.as_graph(marks, rows.columns, convention="causal-learn", hidden_confounders=True))


def fci(rows: pd.DataFrame) -> itc.RelationTable:
    from causallearn.search.ConstraintBased.FCI import fci

    with contextlib.redirect_stdout(io.StringIO()):
        return _read(fci(rows.to_numpy(), alpha=0.01, show_progress=False)[0].graph, rows)


def gfci(rows: pd.DataFrame) -> itc.RelationTable:
    import andrey

    marks = andrey.gfci(rows.to_numpy(), lambda_value=2, alpha=0.01).structure.to_numpy()
    return _read(np.select([marks == 1, marks == 2, marks == 3], [-1, 1, 2]), rows)


def ours(rows: pd.DataFrame) -> itc.RelationTable:
    return classify_all(rows, hidden_confounders=True)


def learning(_: Path, first_seed: int = 0, peers: bool = True) -> Iterator[dict]:
    """The peers are slow, so they get the first graph of each setting."""
    for share, target in ((0, 0.95), (0.1, 0.89), (0.2, 0.84)):
        runs = []
        for (number, (width, degree, n_rows, strong)), graph in product(enumerate(SETTINGS), range(GRAPHS)):
            dag, rows = models.confounded(first_seed + GRAPHS * number + graph, width, degree, n_rows, share, strong)
            truth = classes(classify_all(itc.PAG.from_dag(dag, set(dag) - set(rows))))
            for learn in (ours, fci, gfci) if graph < PEER_GRAPHS and peers else (ours,):
                seconds, table = timed(learn, rows)
                found, is_true = classes(table), true_causes(dag, list(rows))
                runs.append(
                    (
                        learn.__name__,
                        width,
                        graph,
                        kappa(confusion(truth, found)),
                        (found == 2).sum(),
                        (is_true & (found == 2)).sum(),
                        seconds,
                    )
                )
        frame = pd.DataFrame(runs, columns=["learner", "width", "graph", "kappa", "definite", "true", "seconds"])
        times = frame.query("width == 50 and graph < @PEER_GRAPHS").groupby("learner").seconds.mean()
        for name, each in frame.groupby("learner", sort=False):
            precision = each.true.sum() / each.definite.sum()
            row = {
                "Hidden": f"{share:.0%}",
                "Learner": {"ours": "Ours", "fci": "FCI", "gfci": "GFCI"}[name],
                "Tables": len(each),
            }
            row |= {
                "Kappa": f"{each.kappa.mean():.3f}",
                "Definite causes that are true": f"{precision:.0%}",
                "Time at 50 columns": duration(times[name]),
            }
            met = each.kappa.mean() >= target and precision >= 0.75 and 3 * times["ours"] <= times.get("fci", np.inf)
            yield row | (verdict(f"{target}; 75% true; a third of FCI's time", met) if name == "ours" else {})


def sizes(_: Path) -> Iterator[dict]:
    seconds = timed(ours, models.confounded(0, 200, 2, 1000, 0.1, True)[1])[0]
    yield {"Case": "Learning 200 variables", "Time": duration(seconds)} | verdict("60 s", seconds <= 60)
    dag, rows = models.confounded(0, 1000, 2, 1500, 0.1, True)
    marks = itc.PAG.from_dag(dag, set(dag) - set(rows)).to_causal_learn().graph
    seconds = fastest(lambda: classify_all(itc.as_graph(marks, convention="causal-learn")))
    learned = fastest(classify_all, models.paper(0, 1000, n_rows=1500)[1])
    row = {"Case": "All pairs of a PAG of 1,000 nodes, with reading and checking it", "Time": duration(seconds)}
    yield row | verdict(f"learning a CPDAG of that size, {duration(learned)}", seconds <= learned)


if __name__ == "__main__":
    main(__doc__, [learning, sizes])
