"""The settings that users can give the two searches by score."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from numbers import Real

from itc_plugin.core.errors import ITCError, check_choice, check_whole
from itc_plugin.data.dataset import Dataset
from itc_plugin.learning.task import Task

# In units of ln(rows). Plain BIC's 1 lets in chance edges even among few columns.
_LEAST_PENALTY = 2.0
# An edge must beat the best of columns² chance correlations, whose gain is a little under 4 ln(columns).
_PENALTY_FOR_WIDTH = 3.5


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    penalty: float | None = None
    restarts: int = 2
    score: str = "auto"

    def __post_init__(self) -> None:
        if self.penalty is not None and not (isinstance(self.penalty, Real) and 0 < self.penalty < math.inf):
            raise ITCError(f"penalty={self.penalty!r} must be a positive number; 1 is plain BIC.")
        check_whole("restarts", self.restarts, 1)
        if self.score != "auto":
            from itc_plugin.learning.scores.choice import SCORES

            check_choice("score", self.score, ("auto", *SCORES))


class OrderSearch(SearchSettings):
    """`learner="order-search"` with settings.

    Args:
        penalty: The cost of an edge as a multiple of BIC's, ln(rows). Higher gives fewer edges. The
            default follows from the size of the table: see docs/learners.md.
        restarts: The number of independent searches; `n_jobs` runs them side by side.
        score: The form of relation to assume: "linear", "ranks", "additive", "additive-ranks" or "counts". "auto"
            takes the one that fits best, and a result's `score` says which.

    >>> OrderSearch(penalty=4)
    OrderSearch(penalty=4, restarts=2, score='auto')
    """


class TargetedSearch(SearchSettings):
    """`learner="targeted"` with the settings of `OrderSearch`, which runs on each treatment's region."""


def default_penalty(width: int, n_rows: int) -> float:
    return max(_LEAST_PENALTY, _PENALTY_FOR_WIDTH * math.log(width) / math.log(n_rows))


def penalty_for(settings: SearchSettings, data: Dataset) -> float:
    if settings.penalty is not None:
        return float(settings.penalty)
    return default_penalty(data.width, data.n_rows) / data.worth


def settings_of(task: Task) -> SearchSettings:
    """The user's settings, with the score that a resample keeps."""
    chosen, kept = task.options.learner, task.kept_score
    settings = chosen if isinstance(chosen, SearchSettings) else OrderSearch()
    if kept is None:
        return settings
    return replace(settings, score=kept.name)
