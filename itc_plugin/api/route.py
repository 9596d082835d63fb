"""Choose the learner and the method, and refuse options that they would ignore or cannot honour."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

from itc_plugin.core.errors import GraphError, ITCError, check_choice
from itc_plugin.core.options import ESTIMATES, EXPERIMENTS, HIDDEN, ROWS, TESTS, Options
from itc_plugin.data.stats.named_tests import CHECKABLE_TESTS, COUNTING_TESTS
from itc_plugin.graphs.graph import Extent
from itc_plugin.inference.methods import METHODS, Method, method_for
from itc_plugin.learning.learners import LEARNERS
from itc_plugin.learning.learners.learner import GIVEN, Learner
from itc_plugin.learning.task import Needs


class Route(NamedTuple):
    """The `learners` that could run, best first: the table decides among them."""

    learners: list[Learner]
    method: Method
    needs: Needs


def _some(names: list[str]) -> str:
    return " or ".join(map(repr, names[:2]))


def _learners(options: Options, from_data: bool) -> list[Learner]:
    chosen = [each for each in LEARNERS.values() if each.settings and isinstance(options.learner, each.settings)]
    if not chosen:
        check_choice("learner", options.learner, ("auto", *LEARNERS))
    if not from_data:
        if options.is_set("learner"):
            raise ITCError("learner= would be ignored, since the source is a graph. Leave it out, or learn from data.")
        if options.assess:
            raise ITCError("assess= would be ignored, since a given graph is not learned again. Leave it out.")
        return [GIVEN]
    if options.is_set("learner"):
        return chosen or [LEARNERS[options.learner]]
    wanted = set(filter(options.is_set, EXPERIMENTS if options.is_set("experiments") else TESTS | HIDDEN))
    return [
        each
        for each in LEARNERS.values()
        if each.suits and wanted <= each.reads and each.gives_pag <= options.hidden_confounders
    ]


def _refuse_ignored(learner: Learner, method: Method, reads: frozenset[str], options: Options) -> None:
    has_rows = learner is not GIVEN or "data" in reads or options.data is not None
    if not has_rows and not options.has_own_test:
        reads &= HIDDEN
    else:
        reads |= {"random_state"} | (ROWS if "ci_test" in reads and not options.has_own_test else set())
    # Beside a graph, data may still serve to name the nodes.
    if learner is GIVEN or ("ci_test" in method.reads and not options.has_own_test):
        reads |= {"data"}
    tests, estimates = (_some([m.name for m in METHODS.values() if name in m.reads]) for name in ("ci_test", "data"))
    testing = _some([name for name, each in LEARNERS.items() if each.reads >= TESTS])
    hiding = _some([name for name, each in LEARNERS.items() if each.reads >= HIDDEN and each.gives is Extent.WHOLE])
    for_tests = f"Use it with method={tests} and data=" if learner is GIVEN else f"Use it with learner={testing}"
    hints = (
        dict.fromkeys(("ci_test", "alpha"), for_tests)
        | dict.fromkeys(sorted(ROWS), "It describes a table that this package reads itself")
        | {"hidden_confounders": f"Use it with learner={hiding}"}
        | {"random_state": "Nothing is random on a given graph"}
        | {"data": f"A second table serves the tests of method={tests} or the estimates of method={estimates}"}
    )
    for name, hint in hints.items():
        if options.is_set(name) and name not in reads:
            source = "a given graph" if learner is GIVEN else f"learner={learner.name!r}"
            raise ITCError(
                f"{name}= would be ignored by {source} with method={method.name!r}. {hint}; otherwise leave it out."
            )


def _check_experiments(learner: Learner, method: Method, options: Options) -> None:
    """Whatever else would pool the conditions, and give wrong answers."""
    if learner is GIVEN:
        raise ITCError(
            "experiments= is for learning from rows. For a known DAG, use CPDAG.from_dag(dag, interventions=...)."
        )
    if not learner.reads >= EXPERIMENTS:
        able = _some([name for name, each in LEARNERS.items() if each.reads >= EXPERIMENTS])
        raise ITCError(f"learner={learner.name!r} cannot take experiments=. Use learner={able}.")
    for name in filter(options.is_set, ["hidden_confounders", "data", *["method"] * bool(method.reads)]):
        raise ITCError(f"experiments= and {name}= cannot be combined, since that pools the conditions. Leave one out.")


def check_hidden(method: Method, estimates: bool) -> None:
    """Refuse what does not carry over to graphs with hidden confounders."""
    if estimates:
        raise GraphError(
            "Effects are estimated by adjusting for a variable's parents, which is right only with no hidden "
            "confounders. classify_relation tells whether there is an effect; for its size, use an instrument."
        )
    if not method.takes_pags:
        able = _some([name for name, each in METHODS.items() if each.takes_pags])
        raise GraphError(f"method={method.name!r} gives wrong answers with hidden confounders. Use method={able}.")


def choose_route(
    options: Options,
    asked: list[Hashable],
    *,
    from_data: bool,
    estimates: bool = False,
    optimal: bool = False,
    one_pair: bool = False,
) -> Route:
    """`estimates` is for questions that estimate effects whatever the method, `optimal` if by optimal adjustment."""
    learners = _learners(options, from_data)
    method = method_for(options.method, learners[0].gives)
    able = [each for each in learners if each.gives >= (Extent.WHOLE if optimal else method.needs)]
    if not able:
        what = "adjustment='optimal'" if optimal else f"method={options.method!r}"
        why = "" if options.is_set("learner") else " (chosen because ci_test or alpha was given)"
        whole = _some([name for name, each in LEARNERS.items() if each.gives is Extent.WHOLE])
        raise ITCError(
            f"{what} needs a whole graph, and learner={learners[0].name!r}{why} learns only the treatment's "
            f"surroundings. Use learner={whole}."
        )
    reads = able[0].reads | method.reads | (ESTIMATES if estimates else set())
    if options.is_set("experiments"):
        _check_experiments(able[0], method, options)
    _refuse_ignored(able[0], method, reads, options)
    # The user's own test may need no real data, as an oracle does not; where we know it, we check its rows.
    checks = "ci_test" in reads and (not options.has_own_test or options.test_name in CHECKABLE_TESTS)
    categories = able[0].takes_categories and options.test_name in COUNTING_TESTS and not options.has_own_test
    return Route(
        able,
        method,
        Needs(
            asked,
            reads >= ROWS or checks,
            "ci_test" in reads,
            "data" in reads,
            categories,
            bool(method.reads) or not one_pair,
        ),
    )
