"""The compiled scores against direct formulas, and the search against an exhaustive one."""

import math
import threading
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline

import itc_plugin as itc
from itc_plugin.core.runtime import Run
from itc_plugin.data.checks.checking import checked
from itc_plugin.data.frames import column_names
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.learning.learners.order.climber import Climber
from itc_plugin.learning.learners.order.memo import new_memo
from itc_plugin.learning.learners.order.restarts import best_dag
from itc_plugin.learning.scores.calling import Packed
from itc_plugin.learning.scores.choice import SCORES

FAMILIES = ["continuous", "mixed", "categorical"]


def dataset(family, width=5, seed=0):
    dag = itc.datasets.random_dag(width, 2.5, weights=(0.3, 0.9), random_state=seed)
    frame = itc.datasets.simulate(dag, 400, random_state=seed)
    for place in range({"continuous": 0, "mixed": 2, "categorical": width}[family]):
        frame.isetitem(place, pd.qcut(frame.iloc[:, place], 2 + place % 4, labels=False))
    return checked(
        frame, column_names(frame), kinds={name: "categorical" for name in frame if frame[name].nunique() < 9}
    )


def model(data):
    return SCORES["counts" if data.family == "categorical" else "linear"].model(data)


def kernel_scores(model, sets):
    """The compiled value of each (node, parents), and which single changes it says would pay."""
    score, width = Packed(model.kernel(2.0, node=0)), model.data.width
    rules = Constraints().allowed_parents(width).astype(np.int8)
    climber = Climber(np.full(width, score.address), rules, np.inf, 2**62, threading.Event())
    for node, parents in sets:
        edges = np.array([(node, parent) for parent in sorted(parents)], np.int64).reshape(-1, 2)
        climber.start(np.arange(width), edges, refit=False)
        entry = climber.entries[node]
        members = climber.memo.members[entry["start"] : entry["end"]]
        yield entry["value"], set(members["node"][members["gain"] > 0].tolist())


def direct_score(data, node, parents, penalty=2.0):
    frame, n = pd.DataFrame(data.cases()), data.n_rows
    first, further = penalty * math.log(n), 0.4 * math.log(n)
    if data.family == "categorical":
        counts = frame.groupby([*parents, node]).size().rename_axis([None] * (len(parents) + 1))
        totals = counts.groupby(level=list(range(len(parents)))).transform("sum") if parents else n
        free = (data.levels[node] - 1) * data.levels[list(parents)].prod()
        return 2 * (counts * np.log(counts / totals)).sum() - further * free - (first - further) * len(parents)

    def columns(v):
        return pd.get_dummies(frame[v], drop_first=True).to_numpy(float) if data.levels[v] else frame[[v]].to_numpy()

    design, response = np.column_stack([np.ones(n), *map(columns, parents)]), columns(node) / columns(node).std(axis=0)
    residuals = response - design @ np.linalg.lstsq(design, response, rcond=None)[0]
    fit = -n * np.linalg.slogdet(residuals.T @ residuals / n)[1]
    if data.family == "continuous":
        return fit - sum(first * n / (n - k - 3) for k in range(len(parents)))
    return fit - further * response.shape[1] * (design.shape[1] - 1) - (first - further) * len(parents)


def all_scores(data):
    others = {node: [v for v in range(data.width) if v != node] for node in range(data.width)}
    sets = [(node, s) for node in others for size in range(data.width) for s in combinations(others[node], size)]
    return {(node, parents): direct_score(data, node, parents) for node, parents in sets}


@pytest.mark.parametrize("family", FAMILIES)
def test_values_and_gains(family):
    data = dataset(family)
    expected = all_scores(data)
    for ((node, parents), value), (found, paying) in zip(expected.items(), kernel_scores(model(data), expected)):
        assert found == pytest.approx(value, abs=1e-3)
        others = set(range(data.width)) - {node}
        assert paying == {other for other in others if expected[node, tuple(sorted(set(parents) ^ {other}))] > value}


def test_counts_beyond_a_byte_and_beyond_the_table_of_logs():
    frame = itc.datasets.asia_data(100_000)[["smoking", "lung_cancer", "bronchitis", "dyspnoea"]]
    data = checked(frame, list(frame))
    expected = all_scores(data)
    assert [value for value, _ in kernel_scores(model(data), expected)] == pytest.approx(list(expected.values()))


def test_the_additive_score_bends_only_the_edges_that_need_it():
    a, b, c, noise = np.random.default_rng(0).standard_normal((4, 600))
    frame = pd.DataFrame({"a": a, "b": b, "c": c, "y": a**2 + b + noise})
    additive = SCORES["additive"].model(checked(frame, list(frame)))
    (_, first), (value, paying) = kernel_scores(additive, [(3, ()), (3, (0, 1))])
    # scipy's natural splines on the same knots, continued as straight lines.
    knots = additive.splines[0].knots
    spline, inside = CubicSpline(knots, np.eye(7), bc_type="natural"), a.clip(knots[0], knots[-1])
    design = np.column_stack([spline(inside) + spline(inside, 1) * (a - inside)[:, None], b])
    unexplained = np.linalg.lstsq(design, frame.y, rcond=None)[1][0] / (600 * frame.y.var(ddof=0))
    assert value == pytest.approx(-600 * math.log(unexplained) - (2 * 2 + 5 * 0.7) * math.log(600), abs=1e-3)
    assert (first, paying) == ({0, 1}, set())


@pytest.mark.parametrize("family", FAMILIES)
def test_the_search_finds_the_best_dag(family):
    for seed in range(4):
        data = dataset(family, seed=seed)
        scores = all_scores(data)
        best = max(
            sum(
                max(v for (n, s), v in scores.items() if n == node and set(s) <= set(order[:k]))
                for k, node in enumerate(order)
            )
            for order in permutations(range(data.width))
        )
        dag = best_dag(model(data), Constraints(), 2.0, 2, Run()).dag
        assert sum(scores[v, tuple(sorted(dag.parents[v]))] for v in range(data.width)) == pytest.approx(best, abs=1e-2)


def test_the_search_scores_no_worse_than_the_true_dag():
    for seed in range(8):
        true = itc.datasets.random_dag(30, 3, random_state=seed)
        data = checked(itc.datasets.simulate(true, 1000, random_state=seed), list(true))
        found = best_dag(model(data), Constraints(), 2.0, 2, Run()).dag
        ours = sum(direct_score(data, v, list(found.parents[v])) for v in range(30))
        assert ours > sum(direct_score(data, v, data.labels.nodes(true.pred[n])) for v, n in enumerate(true)) - 0.01


def test_a_full_memo_changes_nothing(monkeypatch):
    data = dataset("continuous", width=30)
    expected, rooms = best_dag(model(data), Constraints(), 2.0, 2, Run()).dag.arrows(), []

    def small_memo(scores, rules, room):
        rooms.append(room if rooms else 16)
        return new_memo(scores, rules, rooms[-1])

    monkeypatch.setattr("itc_plugin.learning.learners.order.climber.new_memo", small_memo)
    monkeypatch.setattr("itc_plugin.learning.learners.order.climber._MEMO_BYTES", 0)
    assert best_dag(model(data), Constraints(), 2.0, 2, Run()).dag.arrows() == expected
    assert len(rooms) > len(set(rooms)) > 2
