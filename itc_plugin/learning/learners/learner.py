"""What a learner declares. The wiring asks these declarations, and never a learner's name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from itc_plugin.core.options import HIDDEN, Options
from itc_plugin.data.dataset import Dataset
from itc_plugin.graphs.graph import Extent, Structure
from itc_plugin.graphs.imposing import impose
from itc_plugin.learning.task import Task


class Learned(Protocol):
    """A structure for each treatment. It depends on the treatment alone, so a pair and a table agree."""

    def around(self, treatment: int) -> Structure:
        """A graph on all nodes that holds at least the edges that this treatment's answers need."""


@dataclass(frozen=True)
class Whole:
    """One structure that serves every treatment."""

    structure: Structure

    def around(self, treatment: int) -> Structure:
        return self.structure


@dataclass(frozen=True, kw_only=True)
class Learner:
    """Attributes:
    name: Its value of `learner=`.
    gives: How much of the graph it learns.
    reads: The options that it reads. One that neither it nor the method reads is refused.
    takes_categories: It takes a categorical column beside continuous ones.
    gives_pag: It allows hidden confounders whatever the options say.
    effort: Its work on a table for so many treatments, in nanoseconds; None if its `Fit` counts that.
    settings: A public class whose instances also choose it.
    suits: The tables for which "auto" may pick it; None for never.
    """

    name: str | None
    learn: Callable[[Task], Learned]
    gives: Extent = Extent.WHOLE
    reads: frozenset[str] = frozenset()
    takes_categories: bool = True
    gives_pag: bool = False
    effort: Callable[[Dataset, Options, int], float] | None = None
    settings: type | None = None
    suits: Callable[[Dataset, Options], bool] | None = None


def any_table(data: Dataset, options: Options) -> bool:
    return True


def effort_of_test(data: Dataset, options: Options) -> float:
    """About how many nanoseconds one test takes."""
    if options.test_name not in ("auto", "fisherz", "gsq", "chisq", "mixed_lrt", "mv_fisherz"):
        return 1e4 * data.n_rows**2
    if data.family == "continuous" and options.test_name in ("auto", "fisherz"):
        return 3e4
    return 1e5 + data.n_rows * (2_000 if data.family == "mixed" else 30)


def _given(task: Task) -> Whole:
    assert task.inputs.graph is not None
    return Whole(impose(task.inputs.graph, task.inputs.constraints, overrule=False))


# What stands in for a learner when the source is a graph.
GIVEN = Learner(name=None, learn=_given, reads=HIDDEN)
