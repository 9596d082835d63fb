"""Choose the learner and the method by what they declare, and work out what they need of the source."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from itc_plugin.api import refusals
from itc_plugin.core.errors import check_choice
from itc_plugin.core.options import ESTIMATES, EXPERIMENTS, HIDDEN, ROWS, TESTS, Options
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.stats.named_tests import CHECKABLE_TESTS, COUNTING_TESTS
from itc_plugin.graphs.graph import Extent
from itc_plugin.inference.methods import Method, method_for
from itc_plugin.learning.learners import LEARNERS
from itc_plugin.learning.learners.learner import GIVEN, Learner
from itc_plugin.learning.task import Needs


@dataclass(frozen=True, kw_only=True)
class Question:
    """What a public function asks, beside the user's options.

    Attributes:
        asked: The variables that it names.
        covariates: Those of them that it only adjusts for.
        estimates: It estimates effects, whatever the method.
        one_effect: It does so for one pair only.
        optimal: It adjusts for the optimal set, which needs a whole graph.
        by_slopes: Any estimates are slopes of straight lines.
        assesses_unasked: It assesses its answers if the user does not say whether to.
    """

    asked: list[Hashable]
    covariates: Sequence[Hashable] = ()
    estimates: bool = False
    one_effect: bool = False
    optimal: bool = False
    by_slopes: bool = True
    assesses_unasked: bool = True

    def is_assessed_under(self, options: Options) -> bool:
        return self.assesses_unasked if options.assess is None else options.assess


@dataclass(frozen=True)
class Route:
    """The `learners` that could run, best first, and the method."""

    learners: list[Learner]
    method: Method
    needs: Needs

    def learner_for(self, data: Dataset | None, options: Options) -> Learner:
        """The first that suits the table, or else the best."""
        for learner in self.learners:
            if data is not None and learner.suits is not None and learner.suits(data, options):
                return learner
        return self.learners[0]


def _named_learner(choice: object) -> Learner:
    for learner in LEARNERS.values():
        if learner.settings is not None and isinstance(choice, learner.settings):
            return learner
    check_choice("learner", choice, ("auto", *LEARNERS))
    return LEARNERS[str(choice)]


def _automatic_learners(options: Options) -> list[Learner]:
    """Those that "auto" may pick, and that read what the user has set."""
    deciding = EXPERIMENTS if options.is_set("experiments") else TESTS | HIDDEN
    wanted = {name for name in deciding if options.is_set(name)}
    learners = [each for each in LEARNERS.values() if each.suits is not None and wanted <= each.reads]
    if options.hidden_confounders:
        return learners
    return [each for each in learners if not each.gives_pag]


def _learners(options: Options, *, from_data: bool) -> list[Learner]:
    named = _named_learner(options.learner) if options.is_set("learner") else None
    if not from_data:
        refusals.check_given_graph(options)
        return [GIVEN]
    return _automatic_learners(options) if named is None else [named]


def _without_draws(learner: Learner, method: Method) -> str | None:
    """A method that goes back to the rows would test filled cells as if they were real."""
    if not learner.models_gaps:
        return f"learner={learner.name!r}"
    return f"method={method.name!r}" if method.reads else None


def _needs(learner: Learner, method: Method, reads: frozenset[str], question: Question, options: Options) -> Needs:
    tests = "ci_test" in reads
    # The user's own test may need no real data, as an oracle does not. Where we know the test, we check its rows.
    tests_need_rows = tests and (not options.has_own_test or options.test_name in CHECKABLE_TESTS)
    test_takes_categories = options.test_name in COUNTING_TESTS and not options.has_own_test
    return Needs(
        asked=question.asked,
        covariates=question.covariates,
        rows=reads >= ROWS or tests_need_rows,
        tests=tests,
        estimates="data" in reads,
        takes_categories=learner.takes_categories and test_takes_categories,
        all_columns=bool(method.reads) or not question.one_effect,
        without_draws=_without_draws(learner, method),
    )


def choose_route(question: Question, options: Options, *, from_data: bool) -> Route:
    """Refuses any option that the route would ignore, or cannot honour."""
    candidates = _learners(options, from_data=from_data)
    method = method_for(options.method, candidates[0].gives)
    extent = Extent.WHOLE if question.optimal else method.needs
    learners = [each for each in candidates if each.gives >= extent]
    if not learners:
        what = "adjustment='optimal'" if question.optimal else f"method={options.method!r}"
        raise refusals.no_whole_graph(what, candidates[0], options)

    reads = learners[0].reads | method.reads
    if question.estimates:
        reads |= ESTIMATES
    if options.is_set("experiments"):
        refusals.check_experiments(learners[0], method, options)
    refusals.check_nothing_ignored(learners[0], method, reads, options)
    return Route(learners, method, _needs(learners[0], method, reads, question, options))
