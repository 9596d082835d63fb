"""The options that all questions share, each checked on its own. None means that the user left it unset."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from itc_plugin.effects.classifiers import EffectTest
from itc_plugin.errors import ITCError, check_choice, check_whole, closest, quoted
from itc_plugin.graphs.knowledge import Knowledge
from itc_plugin.learners.score_based import OrderSearch, SearchSettings, TargetedSearch
from itc_plugin.stats.checks import Table
from itc_plugin.stats.external import TestFunction

LEARNERS = ("auto", "order-search", "targeted", "mb-by-mb", "pc", "pc-stable", "ges", "boss")
METHODS = ("auto", "global", "local", "ida")

Learner = str | OrderSearch | TargetedSearch
Method = str | EffectTest
Kinds = Mapping[Hashable, str] | str | None
Names = Iterable[Hashable] | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """See `classify_relation` for their meaning."""

    data: Table | None = None
    learner: Learner = "auto"
    method: Method = "auto"
    ci_test: str | TestFunction = "auto"
    alpha: float | None = None
    knowledge: Knowledge | str | os.PathLike[str] | Any = None
    labels: Names = None
    kinds: Kinds = None
    missing: str | None = None
    on_invalid: str = "warn"
    random_state: int | None = None
    n_jobs: int | None = None
    progress: bool | None = None

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Options:
        known = [each.name for each in fields(cls)]
        for name in keywords.keys() - known:
            raise TypeError(f"There is no option {name!r}. Try {quoted(closest(name, known) or known, 13)}.")
        return cls(**keywords)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Options:
        """The options among a function's arguments."""
        return cls(**{each.name: arguments[each.name] for each in fields(cls) if each.name in arguments})

    def __post_init__(self) -> None:
        if not isinstance(self.learner, SearchSettings):
            check_choice("learner", self.learner, LEARNERS)
        if not isinstance(self.method, EffectTest):
            check_choice("method", self.method, METHODS)
        check_choice("missing", self.missing, (None, "drop", "raise"))
        check_choice("on_invalid", self.on_invalid, ("warn", "raise"))
        if not isinstance(self.ci_test, str) and not callable(self.ci_test):
            raise ITCError(f"ci_test={self.ci_test!r} must be a name, a CIT object or a callable (i, j, conditioning).")
        if self.alpha is not None and not (isinstance(self.alpha, Real) and 0 < self.alpha < 1):
            raise ITCError(f"alpha={self.alpha!r} must be a number between 0 and 1, such as 0.001.")
        if self.random_state is not None:
            check_whole("random_state", self.random_state, 0)
        if self.n_jobs is not None and not (isinstance(self.n_jobs, Integral) and self.n_jobs):
            raise ITCError(f"n_jobs={self.n_jobs!r} must be a number of workers, or -1 for all cores.")
        if not isinstance(self.progress, bool | None):
            raise ITCError(f"progress={self.progress!r} must be True, False, or None for when interactive.")
        if self.test_name == "mv_fisherz" and self.missing == "drop":
            raise ITCError("missing='drop' would leave ci_test='mv_fisherz' nothing to delete. Leave one out.")

    @property
    def seed(self) -> int:
        return int(self.random_state or 0)

    @property
    def test_name(self) -> str:
        if isinstance(self.ci_test, str):
            return self.ci_test
        if hasattr(self.ci_test, "pvalue_cache"):
            return str(getattr(self.ci_test, "method", type(self.ci_test).__name__))
        return f"callable {getattr(self.ci_test, '__name__', type(self.ci_test).__name__)}"

    def is_set(self, name: str) -> bool:
        value = getattr(self, name)
        return value is not None and not (isinstance(value, str) and value == getattr(Options, name))
