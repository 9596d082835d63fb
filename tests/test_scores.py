"""The compiled scores against direct formulas, and the search against an exhaustive one."""

import math
import threading
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest

import itc_plugin as itc
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.learners.order.climber import Climber
from itc_plugin.learners.order.memo import new_memo
from itc_plugin.learners.order.search import best_dag
from itc_plugin.runtime import Run
from itc_plugin.scores.calling import Packed
from itc_plugin.scores.choice import score_for
from itc_plugin.tables.checks import checked, column_names

FAMILIES = ["continuous", "mixed", "categorical"]


def dataset(family, width=5, seed=0):
    dag = itc.datasets.random_dag(width, 2.5, weights=(0.3, 0.9), random_state=seed)
    frame = itc.datasets.simulate(dag, 400, random_state=seed)
    for place in range({"continuous": 0, "mixed": 2, "categorical": width}[family]):
        frame.isetitem(place, pd.qcut(frame.iloc[:, place], 2 + place % 4, labels=False))
    return checked(frame, column_names(frame))


def direct_score(data, node, parents, penalty=2.0):
    frame, n = pd.DataFrame(data.values), data.n_rows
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
    score, expected, gains = Packed(score_for(data, 2.0)), all_scores(data), np.empty(data.width)
    rules = Constraints().allowed_parents(data.width).astype(np.int8)
    climber = Climber(np.full(data.width, score.address), rules, np.inf, threading.Event())
    for (node, parents), value in expected.items():
        climber._load(np.arange(data.width), np.array([(node, p) for p in parents], np.int64).reshape(-1, 2), False)
        entry, memo = climber.state.entries[node], climber.memo
        assert memo.values[entry] == pytest.approx(value, abs=1e-3)
        gains[:] = 0
        listed = slice(memo.bounds[entry, 0], memo.bounds[entry, 2])
        gains[memo.members[listed]] = memo.gains[listed]
        for other in set(range(data.width)) - {node}:
            assert (gains[other] > 0) == (expected[node, tuple(sorted(set(parents) ^ {other}))] > value)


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
        dag = best_dag(data, Constraints(), 2.0, 2, Run())
        assert sum(scores[v, tuple(sorted(dag.parents[v]))] for v in range(data.width)) == pytest.approx(best, abs=1e-2)


def test_the_search_scores_no_worse_than_the_true_dag():
    for seed in range(8):
        true = itc.datasets.random_dag(30, 3, random_state=seed)
        data = checked(itc.datasets.simulate(true, 1000, random_state=seed), list(true))
        found = best_dag(data, Constraints(), 2.0, 2, Run())
        ours = sum(direct_score(data, v, list(found.parents[v])) for v in range(30))
        assert ours > sum(direct_score(data, v, data.labels.nodes(true.pred[n])) for v, n in enumerate(true)) - 0.01


def test_a_full_memo_changes_nothing(monkeypatch):
    data = dataset("continuous", width=30)
    expected, rooms = best_dag(data, Constraints(), 2.0, 2, Run()).arrows(), []

    def small_memo(scores, rules, room):
        rooms.append(room if rooms else 16)
        return new_memo(scores, rules, rooms[-1])

    monkeypatch.setattr("itc_plugin.learners.order.climber.new_memo", small_memo)
    monkeypatch.setattr("itc_plugin.learners.order.climber._MEMO_BYTES", 0)
    assert best_dag(data, Constraints(), 2.0, 2, Run()).arrows() == expected
    assert len(rooms) > len(set(rooms)) > 2
