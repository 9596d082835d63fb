"""The table of scores, and the choice among them: a plainer one wins unless another's DAG explains clearly more."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from itc_plugin.core.errors import DataError, listing
from itc_plugin.data.dataset import Dataset
from itc_plugin.learning.scores.counts import COUNTS
from itc_plugin.learning.scores.regressions import ADDITIVE, ADDITIVE_RANKS, LINEAR, RANKS
from itc_plugin.learning.scores.score import Fitted, Model, Score, Survey

SCORES = {each.name: each for each in (LINEAR, RANKS, ADDITIVE, ADDITIVE_RANKS, COUNTS)}
_STRAIGHT = (LINEAR.name, RANKS.name)
# A taller table is judged by a sample of this many rows.
CHOICE_ROWS = 10_000
_SURVEY_ROWS = 200

# Every candidate gets a quick search, and those that come this close to the best get a full one.
_CLOSE = 4
# Of those, one that explains this share of what the winner does fits about as well.
_RIVAL = 0.9

# Its second argument asks for a quick search: one descent.
Search = Callable[[Model, bool], Fitted]


class Trial(NamedTuple):
    score: Score
    model: Model
    fitted: Fitted


class Choice(NamedTuple):
    """The trial that won and why, and the `rivals` that fit about as well.

    `straight` names the better of "linear" and "ranks", unless both miss much of what the winner found.
    """

    best: Trial
    reason: str
    straight: str | None
    rivals: tuple[Trial, ...] = ()


def _trial(score: Score, model: Model, search: Search, quick: bool = False) -> Trial:
    return Trial(score, model, search(model, quick))


def _explained(trials: list[Trial], data: Dataset) -> np.ndarray:
    """What each DAG explains, in units that mean little: the noise of the estimate, and a small share of the whole."""
    explained = np.array([trial.model.information(trial.fitted) for trial in trials])
    return explained / (0.3 * math.sqrt(data.values.size) + 0.01 * max(explained.max(), 0))


def _merits(trials: list[Trial], explained: np.ndarray) -> np.ndarray:
    return explained - [trial.score.margin for trial in trials]


def _sample(data: Dataset) -> Dataset:
    """The rows to choose on. An outlier that they lack shows in the spread of its whole column, and is added."""
    sample = data.sample(CHOICE_ROWS)
    if sample is data:
        return data
    ratios = (data.correlations.deviations() / sample.correlations.deviations())[data.starts[:-1]]
    wider = data.values[:, (ratios > 1.1) & (data.levels == 0)]
    return data.sample(CHOICE_ROWS, [*wider.argmin(axis=0), *wider.argmax(axis=0)]) if wider.size else sample


def _plain(data: Dataset) -> Dataset:
    """The rows in which nothing was set, if they are enough to show the columns' own shapes."""
    if data.design:
        plain = data.with_rows(data.in_conditions(data.design.sparing(data.design.set_in)))
        if plain.n_rows >= _SURVEY_ROWS and np.ptp(plain.values, axis=0).all():
            return replace(plain, design=None)
    return data


def choose(name: str, data: Dataset, search: Search) -> Choice:
    """Search with the score of that name or, for "auto", with each that the table shows a sign of needing."""
    if data.is_made:
        if name not in ("auto", LINEAR.name):
            raise DataError(f"score={name!r} needs rows, and a covariance matrix has none. Use score='linear'.")
        return Choice(
            _trial(LINEAR, LINEAR.model(data), search), "a covariance matrix shows no other form", LINEAR.name
        )
    if name != "auto":
        return Choice(
            _trial(SCORES[name], SCORES[name].model(data), search),
            "it was asked for",
            name if name in _STRAIGHT else None,
        )
    survey = Survey(_plain(sample := _sample(data)))
    first, *others = (score for score in SCORES.values() if score.worth_trying(survey))
    if not others:
        return Choice(
            _trial(first, first.model(data), search), "the columns show no skew, outliers or curves", first.name
        )
    trials = [_trial(first, first.model(sample), search, quick=True)]
    for score in others:
        with suppress(DataError):  # Such as an exact fit on ranks. The plain score has an answer.
            trials.append(_trial(score, score.model(sample), search, quick=True))
    names = [trial.score.name for trial in trials]
    trials = [trial for trial in trials if not trial.fitted.was_cut] or trials[:1]
    explained = _explained(trials, sample)
    merits = _merits(trials, explained)
    lines = [place for place, trial in enumerate(trials) if trial.score.name in _STRAIGHT]
    line = max(lines, key=merits.__getitem__, default=None)
    straight = trials[line].score.name if line is not None and explained[line] > 0.6 * explained.max() - 2 else None
    close = merits > merits.max() - _CLOSE
    finalists = [_trial(trial.score, trial.model, search) for trial in compress(trials, close) if close.sum() > 1]
    if finalists:
        trials, explained = finalists, _explained(finalists, sample)
    place = int(_merits(trials, explained).argmax())
    best = trials[place]
    rivals = [
        trial for trial, value in zip(finalists, explained) if trial is not best and value > _RIVAL * explained[place]
    ]
    if sample is not data or not finalists:
        best = _trial(best.score, best.model if sample is data else best.score.model(data), search)
    rest = listing(name for name in names if name != best.score.name) or "any that could be fitted"
    reason = f"it fits better than {rest}" if place == explained.argmax() else f"none of {rest} fits clearly better"
    return Choice(best, reason, best.score.name if best.score.name in _STRAIGHT else straight, tuple(rivals))
