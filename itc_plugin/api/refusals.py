"""Refuse options that a route would ignore or cannot honour. The ways out come from the declarations."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from itc_plugin.core.errors import GraphError, ITCError
from itc_plugin.core.options import EXPERIMENTS, HIDDEN, ROWS, TESTS, Options
from itc_plugin.graphs.graph import Extent
from itc_plugin.inference.methods import METHODS, Method
from itc_plugin.learning.learners import LEARNERS
from itc_plugin.learning.learners.learner import GIVEN, Learner
from itc_plugin.learning.learners.search_settings import OrderSearch

# Advice names no more choices than this.
_MOST_OFFERED = 2
# The options that some route would ignore, in the order in which they are checked.
_MAY_BE_IGNORED = ("ci_test", "alpha", *sorted(ROWS), "hidden_confounders", "random_state", "data")


def _either(names: Iterable[str]) -> str:
    return " or ".join(map(repr, list(names)[:_MOST_OFFERED]))


def _learners_that(is_able: Callable[[Learner], bool]) -> str:
    return _either(name for name, learner in LEARNERS.items() if is_able(learner))


def _methods_that(is_able: Callable[[Method], bool]) -> str:
    return _either(name for name, method in METHODS.items() if is_able(method))


def check_given_graph(options: Options) -> None:
    if options.is_set("learner"):
        raise ITCError("learner= would be ignored, since the source is a graph. Leave it out, or learn from data.")
    if options.assess:
        raise ITCError("assess= would be ignored, since a given graph is not learned again. Leave it out.")


def no_whole_graph(what: str, learner: Learner, options: Options) -> ITCError:
    why = "" if options.is_set("learner") else " (chosen because ci_test or alpha was given)"
    return ITCError(
        f"{what} needs a whole graph, and learner={learner.name!r}{why} learns only the treatment's surroundings. "
        f"Use learner={_learners_that(lambda each: each.gives is Extent.WHOLE)}."
    )


def _honoured(learner: Learner, method: Method, reads: frozenset[str], options: Options) -> frozenset[str]:
    """The options that make a difference, given those that the learner, the method and the question declare."""
    has_rows = learner is not GIVEN or "data" in reads or options.data is not None
    if not has_rows and not options.has_own_test:  # Any test is d-separation in the graph.
        return (reads & HIDDEN) | {"data"}
    honoured = reads | {"random_state"}
    if "ci_test" in reads and not options.has_own_test:  # Our own tests read the table.
        honoured |= ROWS
    if "ci_test" in method.reads and not options.has_own_test:
        honoured |= {"data"}
    if learner is GIVEN:  # Beside a graph, data may still serve to name the nodes.
        honoured |= {"data"}
    return honoured


def _where_it_counts(option: str, learner: Learner) -> str:
    testing = _methods_that(lambda each: "ci_test" in each.reads)
    if option in TESTS and learner is GIVEN:
        return f"Use it with method={testing} and data="
    if option in TESTS:
        return f"Use it with learner={_learners_that(lambda each: each.reads >= TESTS)}"
    if option in ROWS:
        return "It describes a table that this package reads itself"
    if option in HIDDEN:
        able = _learners_that(lambda each: each.reads >= HIDDEN and each.gives is Extent.WHOLE)
        return f"Use it with learner={able}"
    if option == "random_state":
        return "Nothing is random on a given graph"
    estimating = _methods_that(lambda each: "data" in each.reads)
    return f"A second table serves the tests of method={testing} or the estimates of method={estimating}"


def check_nothing_ignored(learner: Learner, method: Method, reads: frozenset[str], options: Options) -> None:
    honoured = _honoured(learner, method, reads, options)
    for option in _MAY_BE_IGNORED:
        if options.is_set(option) and option not in honoured:
            source = "a given graph" if learner is GIVEN else f"learner={learner.name!r}"
            raise ITCError(
                f"{option}= would be ignored by {source} with method={method.name!r}. "
                f"{_where_it_counts(option, learner)}; otherwise leave it out."
            )


def check_experiments(learner: Learner, method: Method, options: Options) -> None:
    """Refuse whatever would pool the conditions, and give wrong answers."""
    if learner is GIVEN:
        raise ITCError(
            "experiments= is for learning from rows. For a known DAG, use CPDAG.from_dag(dag, interventions=...)."
        )
    if not learner.reads >= EXPERIMENTS:
        able = _learners_that(lambda each: each.reads >= EXPERIMENTS)
        raise ITCError(f"learner={learner.name!r} cannot take experiments=. Use learner={able}.")
    pooling = ["hidden_confounders", "data"]
    if method.reads:  # It goes back to the rows.
        pooling.append("method")
    for option in pooling:
        if options.is_set(option):
            raise ITCError(
                f"experiments= and {option}= cannot be combined, since that pools the conditions. Leave one out."
            )


def check_hidden(method: Method, *, estimates_all: bool) -> None:
    """Refuse what does not carry over to graphs with hidden confounders."""
    if estimates_all:
        raise GraphError(
            "This estimates effects by adjusting for each variable's parents, which is right only with no hidden "
            "confounders. classify_all tells whether there are effects, and possible_effects the size of one."
        )
    if not method.takes_pags:
        able = _methods_that(lambda each: each.takes_pags)
        raise GraphError(f"method={method.name!r} gives wrong answers with hidden confounders. Use method={able}.")


def check_repeated(options: Options) -> None:
    """Refuse whatever would take repeated measures for independent rows."""
    for option in ("data", "method", "ci_test", "alpha", "hidden_confounders", "experiments", "counts"):
        if options.is_set(option) and not (option == "method" and options.method == "global"):
            raise ITCError(
                f"{option}= cannot be combined with repeated=, since it takes the rows for independent. Leave one out."
            )
    learner = options.learner
    is_straight = isinstance(learner, OrderSearch) and learner.score in ("auto", "linear")
    if not is_straight and learner not in ("auto", "order-search"):
        raise ITCError(
            "repeated= works with the order search and its linear score alone. Leave out learner=, or its score."
        )
    if options.missing == "model":
        raise ITCError(
            "missing='model' cannot be combined with repeated=, since it fills gaps as if rows were independent. "
            "Leave it out: an incomplete row then counts as a missing step."
        )
