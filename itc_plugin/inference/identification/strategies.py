"""The three ways to an effect, what each demands of a graph, and what can stand in their way."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from itc_plugin.data.stats.independence import Given
from itc_plugin.graphs.mixed.diagram import Diagram

ADJUSTMENT, INSTRUMENT, FRONT_DOOR = "adjustment", "instrument", "front door"


class Strategy(NamedTuple):
    """What to hold fixed and, unless that is enough, the instruments or the mediators of a front door."""

    given: Given = ()
    instruments: Given = ()
    mediators: Given = ()

    @property
    def name(self) -> str:
        if self.instruments:
            return INSTRUMENT
        return FRONT_DOOR if self.mediators else ADJUSTMENT


class NoEffect(NamedTuple):
    """No path could carry one, so it is exactly 0."""


class Fault(Enum):
    """Why nothing identifies an effect."""

    # The first edge of the path need not lead away from the treatment.
    OPEN_DIRECTION = auto()
    # It does, but a hidden common cause of its ends could lie beside it unseen.
    INVISIBLE = auto()
    # No columns block the path, which carries no effect.
    BACK_DOOR = auto()


class Obstacle(NamedTuple):
    """A `path` from the treatment, of observed nodes. Its `confounded` steps go through a hidden common cause."""

    fault: Fault
    path: Given
    confounded: frozenset[tuple[int, int]] = frozenset()


Identification = Strategy | NoEffect | Obstacle


@dataclass(frozen=True, eq=False)
class Routes:
    """How a treatment reaches a target in a diagram.

    Attributes:
        causal: The nodes on directed paths between the two, with the target and without the treatment.
        forbidden: Those, their descendants and the treatment. None may be held fixed, or serve as an instrument.
        back_doors: The diagram without the first arrow of each such path.
    """

    diagram: Diagram
    treatment: int
    target: int
    causal: set[int]
    forbidden: set[int]
    back_doors: Diagram

    @classmethod
    def of(cls, diagram: Diagram, treatment: int, target: int) -> Routes:
        causal = (diagram.below(treatment) & diagram.above(target)) - {treatment}
        first_arrows = [(treatment, child) for child in diagram.dag.children[treatment] & causal]
        forbidden = diagram.below(*causal) | {treatment, target}
        return cls(diagram, treatment, target, causal, forbidden, diagram.without_arrows(first_arrows))

    def may_use(self, node: int) -> bool:
        return node < self.diagram.size and node not in self.forbidden

    def allows(self, strategy: Strategy) -> bool:
        """Whether it gives the total effect, provided that any instruments move the treatment.

        The criteria are those of Shpitser et al. (2010), Henckel et al. (2023) and Pearl (1995).
        """
        if not all(map(self.may_use, (*strategy.given, *strategy.instruments))):
            return False
        if strategy.mediators:
            return self._allows_front_door(set(strategy.mediators), strategy.given)
        confounded = self.back_doors.linked_to(self.target, strategy.given)
        return confounded.isdisjoint(strategy.instruments or [self.treatment])

    def _without_effects_of(self, nodes: set[int]) -> Diagram:
        children = self.diagram.dag.children
        return self.diagram.without_arrows([(node, child) for node in nodes for child in children[node]])

    def confounded_with_treatment(self, given: Given) -> set[int]:
        return self._without_effects_of({self.treatment}).linked_to(self.treatment, given)

    def confounded_with_target(self, mediators: set[int], given: Given) -> set[int]:
        return mediators & self._without_effects_of(mediators).linked_to(self.target, (self.treatment, *given))

    def are_intercepted_by(self, mediators: set[int]) -> bool:
        return self.target not in self._without_effects_of(mediators).below(self.treatment)

    def _allows_front_door(self, mediators: set[int], given: Given) -> bool:
        return (
            self.diagram.below(self.treatment).isdisjoint(given)
            and self.are_intercepted_by(mediators)
            and mediators.isdisjoint(self.confounded_with_treatment(given))
            and not self.confounded_with_target(mediators, given)
        )

    def open_back_door(self, given: set[int]) -> Obstacle:
        path, size = self.back_doors.open_path(self.treatment, self.target, given), self.diagram.size
        confounded = {(path[place - 1], path[place + 1]) for place, node in enumerate(path) if node >= size}
        return Obstacle(Fault.BACK_DOOR, tuple(node for node in path if node < size), frozenset(confounded))
