"""Tetrad's knowledge files, and the knowledge at the end of its covariance files."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

from itc_plugin.adapters.background_knowledge import TextNames, edges_between
from itc_plugin.core import limits
from itc_plugin.core.errors import ITCError
from itc_plugin.graphs.knowledge import Knowledge
from itc_plugin.graphs.named import NamedEdge
from itc_plugin.io.covariance_files import KNOWLEDGE_SECTIONS, is_covariance_file, knowledge_start, words_of
from itc_plugin.io.text import PathLike, decode, read_bytes

_TIER = re.compile(r"(?P<number>\d{1,9})(?P<flags>[*-]{0,2})(?:\s+(?P<names>.*))?")


class _KnowledgeLine(NamedTuple):
    line: int
    text: str

    def refusal(self, wanted: str) -> ITCError:
        return ITCError(
            f"Line {self.line} of the knowledge file should have {wanted}, not {self.text[:80]!r}. Correct it."
        )


@dataclass
class _Tier:
    """With the flag `*` a tier has no edges within it, and with `-` it causes only the next tier."""

    members: list[Hashable] = field(default_factory=list)
    flags: str = ""


def _statements(text: str) -> Iterator[_KnowledgeLine]:
    start = knowledge_start(text) if is_covariance_file(text) else 0
    first_line = text.count("\n", 0, start) + 1
    for number, line in enumerate(map(str.strip, text[start:].split("\n")), first_line):
        if line and line.lower() != "/knowledge" and not line.startswith(("//", "#")):
            yield _KnowledgeLine(number, line)


def _sections(text: str) -> list[tuple[str, list[_KnowledgeLine]]]:
    """Each heading, with the statements under it."""
    sections: list[tuple[str, list[_KnowledgeLine]]] = []
    for statement in _statements(text):
        if statement.text.lower() in KNOWLEDGE_SECTIONS:
            statements: list[_KnowledgeLine] = []
            sections.append((statement.text.lower(), statements))
        elif sections:
            statements.append(statement)
        else:
            raise statement.refusal(f"one of {', '.join(KNOWLEDGE_SECTIONS)}")
    if not sections:
        raise ITCError(f"The knowledge file has none of the sections {', '.join(KNOWLEDGE_SECTIONS)}. Check the path.")
    return sections


def _meant_by(word: str, names: TextNames) -> list[Hashable]:
    """The variables that a word stands for. A `*` is a wildcard."""
    if "*" not in word or word in names:
        return [names.one(word)]
    pattern = ".*".join(map(re.escape, re.split(r"\*+", word))) + "$"
    return names.matching(pattern, word)


def _variables(text: str, names: TextNames) -> list[Hashable]:
    return [variable for word in words_of(text) for variable in _meant_by(word, names)]


def _add_to_tiers(tiers: dict[int, _Tier], statements: list[_KnowledgeLine], names: TextNames) -> None:
    for statement in statements:
        parts = _TIER.fullmatch(statement.text)
        if parts is None:
            raise statement.refusal("a tier's number and its names")
        tier = tiers.setdefault(int(parts["number"]), _Tier())
        tier.members += _variables(parts["names"] or "", names)
        tier.flags += parts["flags"]


def _direct_edges(statements: list[_KnowledgeLine], names: TextNames) -> list[NamedEdge]:
    """Each line has a cause and an effect."""
    edges: list[NamedEdge] = []
    for statement in statements:
        ends = [_meant_by(word, names) for word in words_of(statement.text)]
        if len(ends) != 2 or not (pairs := edges_between(*ends)):
            raise statement.refusal("a cause and an effect")
        edges += pairs
    return edges


def _group_edges(statements: list[_KnowledgeLine], names: TextNames) -> list[NamedEdge]:
    """A line of causes is followed by a line of their effects."""
    groups = [_variables(statement.text, names) for statement in statements]
    if len(groups) % 2:
        raise ITCError(
            f"Line {statements[-1].line} of the knowledge file has a group of causes. Add a line with their effects."
        )
    return [edge for causes, effects in zip(groups[0::2], groups[1::2]) for edge in edges_between(causes, effects)]


def _forbidden_by_flags(tiers: dict[int, _Tier]) -> list[NamedEdge]:
    edges: list[NamedEdge] = []
    for number, tier in tiers.items():
        if "*" in tier.flags:
            edges += permutations(dict.fromkeys(tier.members), 2)
        if "-" in tier.flags:
            past_next = [member for later in tiers if later > number + 1 for member in tiers[later].members]
            edges += edges_between(tier.members, past_next)
    return edges


def read_knowledge(path: PathLike, variables: Iterable[Hashable]) -> Knowledge:
    """What a knowledge file, or a covariance file, states about the variables."""
    names = TextNames(variables)
    text = decode(read_bytes(path, limits.GRAPH_FILE_BYTES, ITCError), None, ITCError)
    tiers: dict[int, _Tier] = {}
    required: list[NamedEdge] = []
    forbidden: list[NamedEdge] = []
    for heading, statements in _sections(text):
        if heading == "addtemporal":
            _add_to_tiers(tiers, statements, names)
        elif heading == "requiredirect":
            required += _direct_edges(statements, names)
        elif heading == "forbiddirect":
            forbidden += _direct_edges(statements, names)
        elif heading == "requiredgroup":
            required += _group_edges(statements, names)
        else:
            forbidden += _group_edges(statements, names)
    return Knowledge(
        required=required,
        forbidden=forbidden + _forbidden_by_flags(tiers),
        tiers=[tiers[number].members for number in sorted(tiers)],
    )
