"""What a report is made from."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from itc_plugin.core.grid import Grid
from itc_plugin.results.face import Face
from itc_plugin.results.offers import Offers
from itc_plugin.results.record import Record
from itc_plugin.results.relation import Relation

# Puts a sentence in the reader's terms, as the command does with its flags.
Wording = Callable[[str], str]


@dataclass(frozen=True, kw_only=True)
class Contents:
    """A table of answers, and the question that goes on top.

    Attributes:
        headline: What the table found beside the question, in one sentence.
        offers: Holds the knowledge that was given.
        cell: Gives the table's answer for one pair.
        asked: The answer to the question, as it is when asked alone.
    """

    record: Record
    headline: str
    grid: Grid
    offers: Offers
    graph: Face | None
    cell: Callable[[Hashable, Hashable], Relation]
    asked: Relation | None
    worded: Wording

    @property
    def asked_nodes(self) -> tuple[int, ...]:
        if self.asked is None:
            return ()
        return self.grid.labels.pair(self.asked.treatment, self.asked.target)

    def relation(self, x: int, y: int) -> Relation:
        """The question has one answer throughout the report, which is the one on top."""
        if self.asked is not None and (x, y) == self.asked_nodes:
            return self.asked
        return self.cell(*self.grid.labels.of((x, y)))
