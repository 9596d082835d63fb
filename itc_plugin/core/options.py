"""The options that all questions share, each checked on its own. None means that the user left it unset."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from itc_plugin.core.errors import ITCError, check_choice, check_whole, closest, quoted

# Groups of options that a learner or a method declares that it reads.
TESTS = frozenset({"ci_test", "alpha"})
ROWS = frozenset({"kinds", "missing", "counts"})
HIDDEN = frozenset({"hidden_confounders"})
EXPERIMENTS = frozenset({"experiments"})
ESTIMATES = ROWS | {"data"}

Table: TypeAlias = pd.DataFrame | np.ndarray
TestFunction = Callable[[int, int, Sequence[int]], float]
Kinds = Mapping[Hashable, str] | str | None
Names = Iterable[Hashable] | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """What the user gave, and nothing that was worked out from it. See `classify_relation` for their meaning.

    Those that are an `object` here take types from later rooms, which check them.
    """

    data: Table | None = None
    learner: object = "auto"
    method: object = "auto"
    ci_test: str | TestFunction = "auto"
    alpha: float | None = None
    knowledge: object = None
    hidden_confounders: bool = False
    experiments: object = None
    repeated: object = None
    counts: Hashable | None = None
    labels: Names = None
    kinds: Kinds = None
    missing: str | None = None
    assess: bool | None = None
    on_invalid: str = "warn"
    random_state: int | None = None
    n_jobs: int | None = None
    progress: bool | None = None

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Options:
        known = [each.name for each in fields(cls)]
        if unknown := sorted(keywords.keys() - known):
            name = unknown[0]
            raise TypeError(f"There is no option {name!r}. Try {quoted(closest(name, known) or known, len(known))}.")
        return cls(**keywords)

    def __post_init__(self) -> None:
        check_choice("missing", self.missing, (None, "model", "drop", "raise"))
        check_choice("on_invalid", self.on_invalid, ("warn", "raise"))
        if not isinstance(self.ci_test, str) and not callable(self.ci_test):
            raise ITCError(f"ci_test={self.ci_test!r} must be a name, a CIT object or a callable (i, j, conditioning).")
        if self.alpha is not None and not (isinstance(self.alpha, Real) and 0 < self.alpha < 1):
            raise ITCError(f"alpha={self.alpha!r} must be a number between 0 and 1, such as 0.001.")
        if self.random_state is not None:
            check_whole("random_state", self.random_state, 0)
        if self.n_jobs is not None and not (isinstance(self.n_jobs, Integral) and self.n_jobs):
            raise ITCError(f"n_jobs={self.n_jobs!r} must be a number of workers, or -1 for all cores.")
        if not isinstance(self.hidden_confounders, bool):
            raise ITCError("hidden_confounders= takes True or False. To name hidden nodes of a DAG, use PAG.from_dag.")
        if not isinstance(self.counts, Hashable):
            raise ITCError("counts= takes the name of the column that holds the frequencies. Add them as one.")
        if not isinstance(self.assess, bool | None):
            raise ITCError(f"assess={self.assess!r} must be True, False, or None for when it is cheap.")
        if not isinstance(self.progress, bool | None):
            raise ITCError(f"progress={self.progress!r} must be True, False, or None for when interactive.")
        if self.test_name == "mv_fisherz" and self.missing in ("drop", "model"):
            raise ITCError(
                f"missing={self.missing!r} would leave ci_test='mv_fisherz' nothing to delete. Leave one out."
            )

    @property
    def seed(self) -> int:
        return int(self.random_state or 0)

    @property
    def has_own_test(self) -> bool:
        """Whether `ci_test` is an object or a callable, which brings its own rows."""
        return not isinstance(self.ci_test, str)

    @property
    def test_name(self) -> str:
        if isinstance(self.ci_test, str):
            return self.ci_test
        if hasattr(self.ci_test, "pvalue_cache"):
            return str(getattr(self.ci_test, "method", type(self.ci_test).__name__))
        return f"callable {getattr(self.ci_test, '__name__', type(self.ci_test).__name__)}"

    def is_set(self, name: str) -> bool:
        value = getattr(self, name)
        return value is not None and not (isinstance(value, str | bool) and value == getattr(Options, name))
