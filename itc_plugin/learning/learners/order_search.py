"""The plain Python face of the order search."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING

from itc_plugin.core.errors import ITCError, check_choice, check_whole, quoted
from itc_plugin.core.findings import Kind, found
from itc_plugin.core.options import EXPERIMENTS, HIDDEN, ROWS, Options
from itc_plugin.core.runtime import Run
from itc_plugin.data.dataset import Dataset
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.equivalence import essential_graph
from itc_plugin.graphs.graph import Fit, Graph, Structure
from itc_plugin.graphs.imposing import impose
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.learning.learners.confounding import as_pag, effort_of, with_confounders
from itc_plugin.learning.learners.learner import Learner, Whole
from itc_plugin.learning.learners.signs import signs_of_confounding
from itc_plugin.learning.task import Task, complete_rows

if TYPE_CHECKING:
    from itc_plugin.learning.scores.score import Fitted, Model

# The widths up to which "auto" searches the whole graph.
_WIDEST = {"continuous": 2_000, "mixed": 500, "categorical": 300}
_WIDEST_HIDDEN = 200
# Nanoseconds for each cell, before a search.
_PREPARING = 20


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


def penalty_for(settings: SearchSettings, data: Dataset) -> float:
    """An edge must beat the best of columns² chance correlations, so its cost grows with ln(columns)."""
    if settings.penalty is not None:
        return float(settings.penalty)
    return max(2.0, 3.5 * math.log(data.width) / math.log(data.n_rows))


def order_search(
    data: Dataset, constraints: Constraints, settings: SearchSettings, run: Run, hidden: bool = False
) -> Structure:
    """The class of the best graph that obeys the knowledge: a CPDAG, or with `hidden` confounders a PAG."""
    from itc_plugin.learning.learners.order.restarts import best_dag
    from itc_plugin.learning.scores.choice import choose

    interventions = data.design.interventions if data.design else []

    def search(model: Model, quick: bool) -> Fitted:
        return best_dag(model, constraints, penalty_for(settings, model.data), 0 if quick else settings.restarts, run)

    def reduced(fitted: Fitted) -> Structure:
        return impose(Graph(data.labels, essential_graph(fitted.dag, interventions)), constraints, overrule=True)

    (score, model, fitted), reason, straight, rivals = choose(settings.score, data, search)
    categories = data.names_where(data.levels > 2)
    findings = model.findings + found(Kind.SEARCH_CUT) * fitted.was_cut
    if not hidden:
        structure = reduced(fitted)
    elif categories or straight is None:
        why = f"{quoted(categories)} is categorical" if categories else f"the score here is {score.name}"
        structure = as_pag(data.labels, fitted.dag, [], constraints)
        findings += found(Kind.CONFOUNDERS_NOT_SOUGHT, why=why)
    else:
        if straight != score.name:
            reason = f"hidden confounders are sought along straight lines, though {score.name} fits better"
            score, model, fitted = choose(straight, data, search).best
        structure, _ = with_confounders(model.data, fitted.dag, constraints, penalty_for(settings, data), run)
    others = {} if hidden else {rival.score.name: reduced(rival.fitted).graph for rival in rivals}
    effort = (
        fitted.effort
        + _PREPARING * data.values.size * (1 if score.is_straight else 10)
        + hidden * effort_of(data.width)
    )
    fit = Fit(score.name, reason, score.form, model.note, score.is_straight, findings, others, fitted.dag, effort)
    if data.design:
        own = Adjacency(edge for edge in fitted.dag.arrows() if edge[0] not in data.design.contexts.values())
        fit = fit._replace(unaided=impose(Graph(data.labels, essential_graph(own)), constraints, overrule=True).graph)
    if straight and not hidden:
        fit = fit._replace(
            confounding=partial(signs_of_confounding, data, straight, fit, constraints, penalty_for(settings, data))
        )
    return structure._replace(fit=fit)


def settings_of(task: Task) -> SearchSettings:
    chosen = task.options.learner
    settings = chosen if isinstance(chosen, SearchSettings) else OrderSearch()
    if task.options.half_sample_score is None:
        return settings
    return replace(settings, score=task.options.half_sample_score, restarts=1)


def _learn(task: Task) -> Whole:
    data, settings = complete_rows(task.inputs.learning), settings_of(task)
    task.report["penalty"] = penalty_for(settings, data)
    structure = order_search(data, task.inputs.constraints, settings, task.run, task.options.hidden_confounders)
    if data.design:
        below = structure.graph.edges.children
        task.report["acts_on"] = {name: data.labels.of(sorted(below[v])) for name, v in data.design.contexts.items()}
    return Whole(structure)


def _is_narrow(data: Dataset, options: Options) -> bool:
    return data.width <= (_WIDEST_HIDDEN if options.hidden_confounders else _WIDEST[data.family])


ORDER_SEARCH = Learner(
    name="order-search", learn=_learn, reads=ROWS | HIDDEN | EXPERIMENTS, settings=OrderSearch, suits=_is_narrow
)
