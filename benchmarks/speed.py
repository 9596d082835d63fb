"""Time and memory, as ratios to a peer. Every call of ours includes its data checks."""

from __future__ import annotations

import multiprocessing
import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np

import itc_plugin as itc
from benchmarks import models, peers
from benchmarks.harness import classify_all, classify_relation, duration, fastest, main, timed, verdict
from benchmarks.scoring import classes, confusion, kappa, true_classes


def row(case: str, ours: float, peer: str, theirs: float, factor: float, also: str = "", holds: bool = True) -> dict:
    """`factor` is how many times faster than the peer we must be."""
    times = {"Case": case, "Ours": duration(ours), "Peer": peer, "Peer's time": duration(theirs)}
    return (
        times
        | {"Speed-up": f"{theirs / ours:,.1f}", "Also": also}
        | verdict(f"{factor:,g}", theirs >= factor * ours and holds)
    )


def random_pairs(names: list[str], count: int, seed: int) -> list[list[str]]:
    rng = np.random.default_rng(seed)
    return [rng.choice(names, 2, replace=False).tolist() for _ in range(count)]


def peak_bytes(work: partial) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def local_query(_: Path) -> Iterator[dict]:
    ours, theirs = [], []
    peers.causal_learn_pc(models.paper(0, width=5)[1])
    for seed in range(10):
        rows = models.paper(seed)[1]
        ours += [timed(classify_relation, rows, *pair, alpha=0.001)[0] for pair in random_pairs(list(rows), 50, seed)]
        theirs.append(timed(peers.causal_learn_pc, rows)[0])
    also = f"median {duration(np.median(ours))}"
    yield row("MB-by-MB, one pair, 100 variables", np.mean(ours), "causal-learn's `pc`", np.mean(theirs), 1000, also)


def graphs(_: Path) -> Iterator[dict]:
    for degree in (2, 4):
        dag = itc.datasets.random_dag(5000, degree)
        graph = itc.CPDAG.from_dag(dag)
        theirs = fastest(lambda dag=dag: [nx.descendants(dag, node) for node in dag])
        size = peak_bytes(partial(classify_all, graph)) / len(dag) ** 2
        case = f"All pairs of 5,000 nodes, degree {degree}"
        yield row(
            case,
            fastest(classify_all, graph),
            "`networkx.descendants`",
            theirs,
            0.5,
            f"peak {size:.2f} bytes a pair",
            size < 1.5,
        )
    per_edge = []
    for size in (250, 1000):
        # Overlapping cliques: one chain component, in which a node has up to 40% of the others as siblings.
        lines = [(a, b) for a, b in combinations(range(size), 2) if b - a <= size // 5]
        # A new graph each time, so that its validation is timed too.
        ours = min(timed(classify_relation, itc.PDAG.from_edges(undirected=lines), 0, size - 1)[0] for _ in range(3))
        per_edge.append(ours / len(lines))
        theirs = fastest(nx.Graph, lines)
        case, also = f"One pair, chain component of {len(lines):,} edges", f"{per_edge[-1] * 1e9:.0f} ns an edge"
        yield row(case, ours, "building it in networkx", theirs, 0.1, also, per_edge[-1] < 2 * per_edge[0])


def effects(_: Path) -> Iterator[dict]:
    import dowhy

    dag, rows = models.paper(0)
    graph = itc.CPDAG.from_dag(dag)
    pairs = random_pairs(list(rows), 100, 0)

    def ask(some: list[list[str]], estimator: str) -> float:
        return np.mean([len(itc.possible_effects(graph, *pair, data=rows, estimator=estimator)) for pair in some])

    undecided = [pair for pair in pairs if graph.siblings(pair[0])]
    for case, some in {"a treatment with undirected edges": undecided, "any treatment": pairs}.items():
        ours, theirs = (
            fastest(ask, some, name) / len(some) for name in ("least-squares", "backdoor.linear_regression")
        )
        also = f"{ask(some, 'least-squares'):.1f} sets a pair"
        found = row(f"Possible effects, {case}", ours, "the same through DoWhy", theirs, 20, also)
        # With one set, the call is mostly the data checks that both estimators share.
        yield found if some is undecided else found | {"Target": "", "Met": ""}

    dag, rows = models.paper(0, degree=4)
    x = max(dag, key=lambda node: len(nx.descendants(dag, node)) * bool(dag.pred[node]))
    model = dowhy.CausalModel(
        rows, x, max(nx.descendants(dag, x), key=lambda v: (len(nx.ancestors(dag, v)), v)), graph=dag
    )
    process = multiprocessing.get_context("fork").Process(
        target=model.identify_effect, kwargs={"proceed_when_unidentifiable": True}
    )
    process.start()
    theirs = timed(process.join, 60)[0]
    also = "the peer was cut off" * process.is_alive()
    process.kill()
    yield row(
        "`check_effect`, 100 nodes, degree 4", fastest(itc.check_effect, model), "`identify_effect`", theirs, 1, also
    )


def whole_search(_: Path) -> Iterator[dict]:
    for degree in (2, 4):
        # The three take turns, so that a slow spell of the machine falls on all.
        calls = (classify_all, itc.classify_all, partial(peers.flop, penalty=3.2))
        samples = [models.paper(seed, degree=degree)[1] for seed in range(20)]
        plain, default, theirs = np.mean([[timed(call, rows)[0] for call in calls] for rows in samples], axis=0)
        yield row(f"All pairs, 100 variables, degree {degree}", plain, "flopsearch, 5 restarts", theirs, 8)
        yield row("The same with its verdicts, by default", default, "flopsearch, 5 restarts", theirs, 1)
    results = []
    for seed in range(3):
        dag, rows = models.paper(seed, 1000, n_rows=1500)
        (ours, table), (theirs, graph), truth = (
            timed(classify_all, rows),
            timed(peers.flop, rows, 3.2, 0),
            true_classes(dag),
        )
        results.append([ours, theirs, *(kappa(confusion(truth, classes(t))) for t in (table, classify_all(graph)))])
    ours, theirs, our_kappa, their_kappa = np.mean(results, axis=0)
    also = f"kappa {our_kappa:.3f} (target 0.93; peer {their_kappa:.3f})"
    yield row(
        "All pairs, 1,000 variables, 1,500 rows", ours, "flopsearch, no restarts", theirs, 8, also, our_kappa >= 0.93
    )


def hard_tables(_: Path) -> Iterator[dict]:
    ours = np.mean([timed(classify_all, models.additive(seed, 100)[1])[0] for seed in range(3)])
    yield row("All pairs, 100 variables with additive curves", ours, "the 10 s allowed", 10, 1)
    few, many = (timed(classify_all, models.probability_tables(0, 30, n)[1])[0] for n in (20_000, 200_000))
    yield row("All pairs, 30 categorical columns, 200,000 rows", many, "10 times our own at 20,000", 10 * few, 0.67)
    ours = timed(classify_relation, models.probability_tables(0, 1000, 2000)[1], "X1", "X2")[0]
    yield row("One pair, 1,000 categorical columns, 2,000 rows", ours, "the 30 s allowed", 30, 1)
    ours = timed(classify_all, models.one_factor(0, 1000)[1])[0]
    yield row("All pairs, 1,000 columns driven by one factor", ours, "the 30 s allowed", 30, 1)


def wide_categories(_: Path) -> Iterator[dict]:
    """The peer is our own targeted search, treatment by treatment, which release 0.2.0 chose for such a table."""
    dag, rows = models.probability_tables(0, 1000, 2000)
    (ours, whole), (theirs, targeted) = timed(itc.classify_all, rows), timed(itc.classify_all, rows, learner="targeted")
    our_kappa, their_kappa = (kappa(confusion(true_classes(dag), classes(table))) for table in (whole, targeted))
    also, case = f"kappa {our_kappa:.3f} (peer {their_kappa:.3f})", "All pairs, 1,000 categorical columns, 2,000 rows"
    yield row(case, ours, "our targeted search", theirs, 5, also, our_kappa >= their_kappa)


def one_verdict(_: Path) -> Iterator[dict]:
    """The default call on an edge of a collider, whose link and direction the rows show."""
    for width in (100, 2_000, 5_000, 50_000):
        dag, rows = models.paper(0, width)
        target = next(node for node in dag if len(dag.pred[node]) == 2)
        seconds, relation = timed(itc.classify_relation, rows, next(iter(dag.pred[target])), target)
        holds = [relation.grounds is not None and relation.grounds[name].holds for name in ("link", "direction")]
        found = {"Variables": f"{width:,}", "Time": duration(seconds), "Link": holds[0], "Direction": holds[1]}
        yield found | verdict("Both hold", all(holds))


def wide(_: Path) -> Iterator[dict]:
    dag, rows = models.paper(0, 5000)
    ours = np.mean([timed(classify_relation, rows, *pair)[0] for pair in random_pairs(list(rows), 50, 0)])
    theirs, marks = timed(peers.andrey_pc, rows, 1e-5)
    some = list(rows)[:500]
    tables = (classify_all(source, treatments=some) for source in (rows, peers.from_andrey(marks, rows)))
    our_kappa, their_kappa = (kappa(confusion(true_classes(dag, some), classes(table))) for table in tables)
    also = f"kappa {our_kappa:.3f} (target 0.90; peer {their_kappa:.3f})"
    yield row("One pair, 5,000 variables, 500 rows", ours, "andrey-core's PC", theirs, 100, also, our_kappa >= 0.9)


def very_wide(_: Path) -> Iterator[dict]:
    times = []
    for width in (12_500, 50_000):
        rows = models.paper(0, width)[1]
        pairs = random_pairs(list(rows), 40, 0)
        times.append([timed(classify_relation, rows, *pair)[0] for pair in pairs])
    slowest = pairs[int(np.argmax(times[1]))]
    memory = 1 + peak_bytes(partial(classify_relation, rows, *slowest)) / rows.to_numpy().nbytes
    also = f"peak memory {memory:.2f} times the data, itself included (target 3)"
    # Linear time would give a speed-up of 1, and quadratic time 0.25.
    yield row(
        "One pair, 50,000 variables",
        np.mean(times[1]),
        "4 times our own at 12,500",
        4 * np.mean(times[0]),
        0.67,
        also,
        memory <= 3,
    )


def tall(_: Path) -> Iterator[dict]:
    rows = models.paper(0, 50, n_rows=1_000_000)[1]
    theirs = fastest(lambda: (np.isfinite(rows.to_numpy()).all(), np.cov(rows.to_numpy().T)))
    yield row(
        "All pairs, 1,000,000 rows, 50 variables",
        fastest(classify_all, rows),
        "`np.cov` and `np.isfinite`",
        theirs,
        0.5,
    )


def parallel(_: Path) -> Iterator[dict]:
    rows = models.paper(0, degree=4)[1]
    ask = partial(itc.bootstrap_relation, rows, "X1", "X2", n_resamples=100)
    cold = timed(ask, n_jobs=2)[0]
    also = f"{duration(cold)} with the workers' start"
    yield row(
        "100 resamples, 100 variables, two cores", fastest(ask, n_jobs=2), "one core", fastest(ask, n_jobs=1), 1.6, also
    )


def _seconds_of(*arguments: object, cache: str) -> float:
    """Of a new process, which may keep Python's own compiled files, as an installed package has them."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, *map(str, arguments)]
    return timed(
        subprocess.run, command, env=environment | {"NUMBA_CACHE_DIR": cache}, check=True, capture_output=True
    )[0]


def first_call(data: Path) -> Iterator[dict]:
    """`itc classify` on real tables, first with an empty cache of compiled code. It may use two cores."""
    questions = {"wells": ("arsenic", "switch"), "indo_rct": ("rx", "outcome"), "solder": ("Opening", "skips")}
    for name, (treatment, target) in questions.items():
        ask = (
            "-m",
            "itc_plugin",
            "classify",
            data / f"questions/{name}.csv",
            "--treatment",
            treatment,
            "--target",
            target,
        )
        with tempfile.TemporaryDirectory() as cache:
            first = _seconds_of(*ask, cache=cache)
            later = [
                [_seconds_of(*each, cache=cache) for each in (ask, ("-c", "import pandas, numba"))] for _ in range(7)
            ]
        warm, importing = np.median(later, axis=0)
        compiling = first - warm
        yield {
            "Table": name,
            "Compiling": f"{duration(compiling)}, {compiling / warm:.1f} warm runs",
            "A warm run": f"{duration(warm)}, {warm / importing:.2f} imports",
            "Importing pandas and numba": duration(importing),
        } | verdict("4 warm runs; 1.5 imports", compiling <= 4 * warm and warm <= 1.5 * importing)


if __name__ == "__main__":
    answers = [local_query, graphs, effects, whole_search, hard_tables, wide_categories, one_verdict]
    main(__doc__, [*answers, wide, very_wide, tall, parallel, first_call])
