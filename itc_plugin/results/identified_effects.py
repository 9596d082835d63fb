"""The effect in a graph that allows hidden confounders: how it is identified or why it is not, in plain words."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from itc_plugin.core.errors import listing
from itc_plugin.core.evidence import CONFIDENCE, RelationType, a_type
from itc_plugin.graphs.drawing import symbol_of
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.inference.assessment.verdicts import LINK
from itc_plugin.inference.effects.adjusting import OWN
from itc_plugin.inference.identification.strategies import (
    FRONT_DOOR,
    INSTRUMENT,
    Fault,
    Identification,
    NoEffect,
    Obstacle,
    Strategy,
)
from itc_plugin.results import verdict_wording, wording
from itc_plugin.results.brief import Brief
from itc_plugin.results.effect_row import excludes_zero, number, p_in_words, some_names
from itc_plugin.results.effect_units import effect_in_full
from itc_plugin.results.grounds import Ground
from itc_plugin.results.in_short.next_step import step_for_rows
from itc_plugin.results.in_short.short_effects import effect_in_short, effects_in_short
from itc_plugin.results.possible_effects import PossibleEffects
from itc_plugin.results.record import brief_of
from itc_plugin.results.relation import Relation, remarks_on
from itc_plugin.results.short_caveats import clauses_of

# So many rows are put in words. A treatment with more categories has the others in its table.
_MOST_ROWS = 3
_TOO_WIDE = "These rows are too few, for how far the assignment changes the treatment, to rule out a sizeable effect."


class Level(NamedTuple):
    """What one graph says of the pair."""

    graph: Pag
    type: RelationType
    found: Identification


def _path(graph: Pag, obstacle: Obstacle) -> str:
    names = graph.labels.names
    text = str(names[obstacle.path[0]])
    for a, b in pairwise(obstacle.path):
        if (a, b) in obstacle.confounded:
            latent = next((name for name, below in graph.latents.items() if {a, b} <= below), None)
            text += " <-> " if latent is None else f" <-- {latent} --> "
        else:
            text += f" {symbol_of(graph.marks(a, b))} "
        text += str(names[b])
    return text


def _blame(graph: Pag, obstacle: Obstacle) -> str:
    (x, step), path = graph.labels.of(obstacle.path[:2]), _path(graph, obstacle)
    if obstacle.fault is Fault.OPEN_DIRECTION:
        return f"the edge {path} leaves open whether {x} causes {step}, or shares a hidden cause with it"
    if obstacle.fault is Fault.INVISIBLE:
        return f"the edge {path} is causal, but a hidden cause of both could lie beside it unseen"
    return f"no columns can block the path {path}, which links them without carrying an effect"


def _what_would_help(graph: Pag, obstacle: Obstacle) -> str:
    x, step = graph.labels.of(obstacle.path[:2])
    if not graph.kind.is_class:
        return (
            f"What would help: a column for a hidden cause on that path; an instrument, which moves {x} and nothing "
            f"else; or a mediator that carries the whole effect and shares no hidden cause with either."
        )
    column = f"a column that causes {x} and is tied to {step} only through it"
    if obstacle.fault is Fault.BACK_DOOR:
        column = "a column for a hidden cause on that path"
    return (
        f"What would help: randomizing {x}; {column}; or a graph of your own with its hidden causes drawn in, which "
        "may offer an instrument or a front door."
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class IdentifiedEffects(PossibleEffects):
    """Attributes:
    _own: The level of the graph that was given or learned.
    _is_valid: That graph allows the user's own list, if there is one.
    _wider: For a drawing, that of its class; None if that is too large to work out.
    _trial: If randomized columns are the instruments, the first one's relation to the target.
    _could_miss_much: An interval of that trial's reaches an effect that matters.
    _own_doubts: Those against the instruments or the user's list, which count where a graph was learned.
    """

    _own: Level
    _is_valid: bool
    _wider: Level | None = None
    _trial: Relation | None = None
    _could_miss_much: bool = False
    _own_doubts: tuple[str, ...] = ()

    @property
    def _is_inconclusive(self) -> bool:
        """Where few comply, an assignment that surely does nothing can go with a treatment that does much."""
        return self._could_miss_much and not any(map(excludes_zero, self))

    @property
    def is_firm(self) -> bool | None:
        if self._trial is None:
            return super().is_firm
        return None if self._trial.is_firm is None else not self.doubts

    @property
    def doubts(self) -> tuple[str, ...]:
        if self._trial is not None:
            too_wide = (_TOO_WIDE,) if self._is_inconclusive and self._trial.is_firm else ()
            return self._own_doubts + too_wide + self._trial.doubts
        return super().doubts if self.relation.is_firm is None else self._own_doubts + super().doubts

    def _extent(self) -> str:
        found = self._own.found
        if self.adjustment == OWN:
            return "identified by your list" if self._is_valid else "not identified by your list"
        if isinstance(found, NoEffect):
            return "zero"
        if isinstance(found, Obstacle):
            return "not identified"
        names = self._own.graph.labels.of
        if found.name == INSTRUMENT:
            noun = "instruments" if len(found.instruments) > 1 else "instrument"
            return f"identified by the {noun} {some_names(names(found.instruments))}"
        if found.name == FRONT_DOOR:
            return f"identified by the front door through {some_names(names(found.mediators))}"
        return "identified by adjustment"

    def _in_brief(self) -> str:
        return self._extent() if self._own.graph.kind.is_class else f"{self._extent()} in your graph"

    def _headline(self) -> str:
        relation = self.relation
        claim = f"effect of {relation.treatment} on {relation.target} is {self._extent()}"
        if not self._own.graph.kind.is_class:
            return f"In your graph, the {claim}{', but the rows contradict that graph' if self._is_refuted else ''}."
        if self._trial is not None:
            verdict = {True: "This answer is firm", False: "Not firm", None: "Not assessed"}[self.is_firm]
            shown = "nonzero" if self[0].p_value < 1 - CONFIDENCE else "not shown to differ from zero"
            return f"{verdict}: the {claim}, and is {shown}."
        if not len(self):
            return f"The {claim}, so there is no number. {verdict_wording.headline(relation)}"
        claim = f"The {claim}" if relation.learner is None or self.is_firm else f"the {claim}"
        return verdict_wording.hedged(relation, claim, self.doubts)

    def _about_size(self) -> str:
        found, graph = self._own.found, self._own.graph
        if not len(self):
            assert isinstance(found, Obstacle)
            tried = "adjustment" if graph.kind.is_class else "adjustment set, instrument or front door"
            return f"No {tried} gives its size: {_blame(graph, found)}. {_what_would_help(graph, found)}"
        if self[0].adjustment_set is None:
            return "The estimate is 0: it is 0 by the graph or the knowledge, and was not estimated."
        return "\n".join(f"Effect: {effect_in_full(row, self._units)}." for row in self._rows[:_MOST_ROWS])

    def _about_instruments(self) -> list[str]:
        row, x, y = self[0], self.relation.treatment, self.relation.target
        assert row.first_stage_f is not None
        lines = [
            f"That is two-stage least squares, with a first-stage F of {number(row.first_stage_f)}. The interval is "
            "Anderson and Rubin's, which holds even if instruments are weak."
        ]
        if math.isinf(row.ci_high):
            lines[0] += " It has no bounds, so the instruments say little of the size."
            if row.p_value < 1 - CONFIDENCE:
                lines[0] += " They do rule out a stretch in its middle, which includes 0."
        elif not excludes_zero(row):
            lines[0] += " It includes 0, so these rows do not show an effect."
        if row.overidentification_p is not None:
            lines.append(
                "The test of whether the instruments agree (Sargan, Basmann) gives "
                f"{p_in_words(row.overidentification_p)}."
            )
        names = listing(row.instruments)
        lines.append(
            f"If the effect differs between rows, this is the one in rows whose {x} is moved by {names}, such as those "
            "who comply in a trial."
        )
        if self._trial is None:
            lines[-1] += f" Data cannot show that {names} can change {y} only through {x}."
        return lines

    def _about_method(self) -> list[str]:
        found = self._own.found
        if not isinstance(found, Strategy) or self.adjustment == OWN:
            return []
        if found.name == INSTRUMENT:
            return self._about_instruments()
        if found.name == FRONT_DOOR:
            x, y, between = self.relation.treatment, self.relation.target, some_names(self[0].mediators)
            return [
                f"That joins two straight-line effects: of {x} on {between}, and from there on {y} with {x} held fixed."
            ]
        return []

    def _about_class(self) -> list[str]:
        """What is left of a drawing's answer without the arrows that data cannot confirm."""
        own, wider, x, y = self._own, self._wider, self.relation.treatment, self.relation.target
        if own.graph.kind.is_class:
            return wording.reasons(self.relation) if self._trial is None else []
        unobserved = f", with {some_names(list(own.graph.latents))} unobserved" if own.graph.latents else ""
        in_drawing = f"In your graph{unobserved}, {x} is {a_type(own.type)} of {y}."
        if wider is None:
            return [f"{in_drawing} It has too much hidden confounding to work out what data alone could tell."]
        opening = f"{in_drawing} Across every graph that data could not tell from it, {x} is {a_type(wider.type)}"
        if isinstance(wider.found, NoEffect):
            return [f"{opening}, so the effect is zero in all of them."]
        if isinstance(wider.found, Strategy):
            given = some_names(wider.graph.labels.of(wider.found.given))
            return [f"{opening}, and adjusting for {given} identifies the effect in all of them."]
        rests = " So this answer rests on how you drew the graph." if len(self) else ""
        return [f"{opening}, and the effect is not identified.{rests}"]

    def _brief(self) -> Brief:
        """Its verdict is on the way to the effect. With randomized instruments, the grounds are those of the trial."""
        found, graph, caveats = self._own.found, self._own.graph, clauses_of(self.caveats)
        x, y = self.relation.treatment, self.relation.target
        if isinstance(found, Obstacle):
            of_relation = brief_of(self.relation).grounds
            return Brief(
                grounds={name: ground for name, ground in of_relation.items() if ground.holds is False},
                verdict=f"Cannot tell how large: hidden confounding leaves the effect of {x} on {y} unidentified.",
                is_firm=self.is_firm,
                remarks=(f"The reason: {_blame(graph, found)}.", self._type_in_short()),
                caveats=caveats,
                next_step=step_for_rows(self) or f"Record the hidden cause, find an instrument, or randomize {x}.",
            )
        if graph.kind.is_class and self._trial is None:
            return super()._brief()
        is_instrumented = isinstance(found, Strategy) and found.name == INSTRUMENT
        remarks = [f"That is the effect where the instrument changes {x}."] if is_instrumented else []
        step = "Check the graph against what you know, since this answer rests on it."
        if is_instrumented:
            step = f"Make sure that {some_names(self[0].instruments)} can change {y} only through {x}."
        grounds = {} if self._trial is None else dict(brief_of(self._trial).grounds)
        if self._is_inconclusive and grounds and grounds[LINK].holds:
            grounds[LINK] = Ground(holds=False, text="too wide an interval to rule out much.")
            step = "Collect more rows: the fewer comply, the more it takes."
        return Brief(
            verdict=self._verdict_in_short(),
            is_firm=self.is_firm,
            effect=self._size_in_short(),
            grounds=grounds,
            remarks=tuple(remarks),
            caveats=tuple(dict.fromkeys(caveats + clauses_of(self._own_doubts))),
            next_step=step,
        )

    def _type_in_short(self) -> str:
        doubted = ", which is not firm" if self.is_firm is False else ""
        return (
            f"In the graph, {self.relation.treatment} is {a_type(self._own.type)} of {self.relation.target}{doubted}."
        )

    def _verdict_in_short(self) -> str:
        """For an effect that a drawing or a trial's instruments give."""
        x, y = self.relation.treatment, self.relation.target
        source = "by this graph" if self._trial is None else "by this trial"
        if isinstance(self._own.found, NoEffect):
            claim = f"No: {source}, {x} does not cause {y}"
        elif self.is_firm and not any(map(excludes_zero, self)):
            claim = f"No: this trial shows no effect of {x} on {y}, within the interval below"
        elif not self._is_valid or not any(map(excludes_zero, self)):
            claim = f"Cannot tell: an effect of {x} on {y} is neither shown nor ruled out"
        else:
            claim = f"{'Perhaps' if self.is_firm is False or self._is_refuted else 'Yes'}: {source}, {x} changes {y}"
        standing = {True: ", firm", False: ", not firm", None: ""}[self.is_firm]
        refuted = " But the rows contradict that graph." if self._is_refuted else ""
        return f"{claim} ({self._extent()}{standing}).{refuted}"

    def _size_in_short(self) -> str:
        if not len(self) or self[0].adjustment_set is None:
            return super()._size_in_short()
        words = effect_in_short(self[0], self._units) if len(self) == 1 else effects_in_short(list(self), self._units)
        return f"{'Effect' if self._is_valid else 'Estimate'}: {words}."

    def _paragraphs(self) -> list[str]:
        relation, is_of_graph = self.relation, self._own.graph.kind.is_class and self._trial is None and len(self)
        return [
            self._headline(),
            *(f"Doubt: {doubt}" for doubt in self.doubts),
            *self._about_size().splitlines(),
            *self._about_method(),
            *(self._wording.about_sensitivity() if self._is_valid else []),
            *self._about_class(),
            *(remarks_on(relation) if is_of_graph else []),
            *self._notes,
            wording.assumptions(relation),
            *self._footer(),
        ]
