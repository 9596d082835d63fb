"""Choose the learner and the method, and refuse options that they would ignore or cannot honour."""

from __future__ import annotations

from dataclasses import dataclass, replace

from itc_plugin.api.options import Options
from itc_plugin.effects.classifiers import EffectTest
from itc_plugin.errors import ITCError
from itc_plugin.learners.score_based import OrderSearch, SearchSettings, TargetedSearch
from itc_plugin.stats.dataset import Dataset

TESTING_LEARNERS = ("mb-by-mb", "pc", "pc-stable")
# The widths up to which "auto" searches the whole graph.
_WHOLE_SEARCH = {"continuous": 2_000, "mixed": 500, "categorical": 300}


@dataclass(frozen=True)
class Route:
    """`learner` is None for a given graph, and "auto" until `for_data` has seen the table."""

    learner: str | None
    method: str | EffectTest
    settings: SearchSettings
    needs_whole_graph: bool
    estimates: bool

    @property
    def is_whole(self) -> bool:
        return self.learner not in ("mb-by-mb", "targeted")

    @property
    def is_one_pass(self) -> bool:
        """Whether all rows of a table are read off one graph together, and not decided one by one."""
        return self.is_whole and self.method == "global"

    @property
    def runs_tests(self) -> bool:
        return self.learner in TESTING_LEARNERS or self.method == "local"

    @property
    def fits_scores(self) -> bool:
        return self.learner is not None and self.learner not in TESTING_LEARNERS

    @property
    def method_name(self) -> str:
        return "ida" if self.method == EffectTest() else str(self.method)

    def for_data(self, data: Dataset | None) -> Route:
        if self.learner != "auto" or data is None:
            return self
        whole = self.needs_whole_graph or data.width <= _WHOLE_SEARCH[data.family]
        return replace(self, learner="order-search" if whole else "targeted")


def _learner(options: Options, from_data: bool) -> str | None:
    if not from_data:
        if options.is_set("learner"):
            raise ITCError("learner= would be ignored, since the source is a graph. Leave it out, or learn from data.")
        return None
    if isinstance(options.learner, SearchSettings):
        return "targeted" if isinstance(options.learner, TargetedSearch) else "order-search"
    if options.learner == "auto" and (options.is_set("ci_test") or options.is_set("alpha")):
        return "mb-by-mb"
    return options.learner


def _refuse_ignored(route: Route, options: Options) -> None:
    has_rows = route.learner is not None or route.estimates or options.data is not None
    own_test = not isinstance(options.ci_test, str)
    reads_rows = route.fits_scores or route.estimates or (route.runs_tests and has_rows and not own_test)
    tests = route.runs_tests and (has_rows or own_test)
    for_tests = "Use it with learner='mb-by-mb' or 'pc'" if route.learner else "Use it with method='local' and data="
    unused = {
        "ci_test": (not tests, for_tests),
        "alpha": (not tests and not isinstance(route.method, EffectTest), for_tests),
        "kinds": (not reads_rows, "It describes a table that this package reads itself"),
        "missing": (not reads_rows, "It describes a table that this package reads itself"),
        "random_state": (not has_rows and not own_test, "Nothing is random on a given graph"),
        # Beside a graph, data may still serve to name the nodes.
        "data": (
            route.learner is not None and not route.estimates and (route.method != "local" or own_test),
            "A second table serves the tests of method='local' or the estimates of method='ida'",
        ),
    }
    for name, (ignored, hint) in unused.items():
        if ignored and options.is_set(name):
            source = "a given graph" if route.learner is None else f"learner={route.learner!r}"
            raise ITCError(
                f"{name}= would be ignored by {source} with method={route.method_name!r}. "
                f"{hint}; otherwise leave it out."
            )


def choose_route(options: Options, *, from_data: bool, estimates: bool = False, optimal: bool = False) -> Route:
    """`estimates` is for questions that estimate effects whatever the method, `optimal` if by optimal adjustment."""
    learner, method = _learner(options, from_data), options.method
    if method == "auto":
        method = "local" if learner == "mb-by-mb" else "global"
    elif method == "ida":
        method = EffectTest()
    settings = options.learner if isinstance(options.learner, SearchSettings) else OrderSearch()
    needs_whole = optimal or (isinstance(method, EffectTest) and method._needs_whole_graph)
    route = Route(learner, method, settings, needs_whole, estimates or isinstance(method, EffectTest))
    if (needs_whole and not route.is_whole) or (method == "global" and learner == "mb-by-mb"):
        what = "adjustment='optimal'" if optimal else f"method={method!r}"
        why = " (chosen because ci_test or alpha was given)" if options.learner == "auto" else ""
        raise ITCError(
            f"{what} needs a whole graph, and learner={learner!r}{why} learns only the treatment's surroundings. "
            "Use learner='order-search' or 'pc'."
        )
    _refuse_ignored(route, options)
    return route
