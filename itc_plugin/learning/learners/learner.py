"""What a learner declares. The wiring asks these declarations, and never a learner's name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from itc_plugin.core.options import HIDDEN, Options
from itc_plugin.data.dataset import Dataset
from itc_plugin.graphs.graph import Extent
from itc_plugin.graphs.imposing import impose
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.learning.learned import Learned, LearnedGraph, Whole
from itc_plugin.learning.task import Task

# Rough costs in nanoseconds, which only decide whether an answer is assessed unasked. Fisher's z reads a matrix, a
# counting test passes over the rows once and a mixed one many times, and a kernel test compares all pairs of rows.
_FISHER_Z, _ANY_TEST, _ROW_COUNTED, _ROW_MIXED, _PAIR_OF_ROWS = 3e4, 1e5, 30, 2_000, 1e4
_OWN_TESTS = ("auto", "fisherz", "gsq", "chisq", "mixed_lrt", "mv_fisherz")


@dataclass(frozen=True, kw_only=True)
class Learner:
    """Attributes:
    name: Its value of `learner=`.
    gives: How much of the graph it learns.
    reads: The options that it reads. One that neither it nor the method reads is refused.
    takes_categories: It takes a categorical column beside continuous ones.
    models_gaps: It can learn from a table whose gaps are filled by draws.
    gives_pag: It allows hidden confounders whatever the options say.
    effort: Its work on a table for so many treatments, in nanoseconds; None if its `LearnedGraph` counts that.
    settings: A public class whose instances also choose it.
    suits: The tables for which "auto" may pick it; None for never.
    """

    name: str | None
    learn: Callable[[Task], Learned]
    gives: Extent = Extent.WHOLE
    reads: frozenset[str] = frozenset()
    takes_categories: bool = True
    models_gaps: bool = False
    gives_pag: bool = False
    effort: Callable[[Dataset, Options, int], float] | None = None
    settings: type | None = None
    suits: Callable[[Dataset, Options], bool] | None = None


def any_table(data: Dataset, options: Options) -> bool:
    return True


def uses_fisher_z(data: Dataset, options: Options) -> bool:
    return data.family == "continuous" and options.test_name in ("auto", "fisherz")


def effort_of_test(data: Dataset, options: Options) -> float:
    """About how many nanoseconds one test takes."""
    if options.test_name not in _OWN_TESTS:
        return _PAIR_OF_ROWS * data.n_rows**2
    if uses_fisher_z(data, options):
        return _FISHER_Z
    return _ANY_TEST + data.n_rows * (_ROW_MIXED if data.family == "mixed" else _ROW_COUNTED)


def with_knowledge(graph: AnyGraph, task: Task, *, overrule: bool) -> LearnedGraph:
    """A finished graph with the task's knowledge applied. With `overrule`, that may also change its edges."""
    imposed = impose(graph, task.inputs.constraints, overrule=overrule)
    return LearnedGraph(imposed.graph, imposed.findings)


def _given(task: Task) -> Whole:
    assert task.inputs.graph is not None
    return Whole(with_knowledge(task.inputs.graph, task, overrule=False))


# What stands in for a learner when the source is a graph.
GIVEN = Learner(name=None, learn=_given, reads=HIDDEN, models_gaps=True)
