"""Tables with one row an edge, from a file or a DataFrame."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

import pandas as pd

from itc_plugin.core.errors import GraphError
from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.core.labels import plain
from itc_plugin.graphs.drawing import DIRECTED, Drawing, Link, check_weights, marks_of, opposite_arcs_as_lines

# The names of columns, each as a `word`.
TAILS = {"source", "from", "cause", "parent", "tail", "src", "regulator", "tf", "node1"}
HEADS = {"target", "to", "effect", "child", "head", "dst", "node2"}
# Where a header has several of those, these belong together: "source" may also be where a claim is from.
_PAIRS = (("source", "target"), ("from", "to"), ("cause", "effect"), ("parent", "child"), ("tail", "head"))
# A lone dash would be an undirected edge, but here it is a minus.
_SIGNS = {"sign", "polarity"}
_MARKS = {"type", "mark", "direction", "edge", "edgetype", "interaction"}
_WEIGHTS = {"weight", "value"}
_REFUSED = {"lag", "lags", "timelag", "delay", "tau", "group", "regime", "latent", "hidden", "bidirected", "directed"}
_REMARKS = {"remark", "remarks", "note", "notes", "comment", "comments", "description", "reason", "justification"}
_REMARKS |= {"reference", "references", "citation", "citations", "doi", "url"}

# A wider DataFrame is data that happens to have such names, not a list of edges.
_MOST_COLUMNS = 20
# Where data is expected, a list of edges has no more than a cause, an effect, a mark and a weight beside its remarks.
_MOST_READ_COLUMNS = 4
# How many groups of alike names a caveat shows.
_MOST_ALIKE = 5


class Entry(NamedTuple):
    """One row: where it stands, and in `details` the text of any marks and weights."""

    where: str
    cause: Hashable
    effect: Hashable
    details: Sequence[str]


class _Use(Enum):
    """What becomes of a column beside the cause and the effect."""

    READ = auto()
    SKIPPED = auto()
    SKIPPED_WITH_CAVEAT = auto()


def number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return {"true": 1.0, "false": 0.0}.get(cell.lower())


def word(name: object) -> str:
    """A column's name without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", str(name).lower())


def is_header(names: Iterable[object]) -> bool:
    """Whether these name a column of causes and one of effects."""
    words = set(map(word, names))
    return bool(words & TAILS and words & HEADS)


def not_an_edge(where: str, cells: Iterable[object]) -> GraphError:
    return GraphError(
        f"{where} is not an edge: {' '.join(map(str, cells))[:80]!r}. An edge list has a cause, an effect and perhaps "
        "a weight or a mark. Its header, if any, says source and target, and remarks for a column to pass over."
    )


def _names_alike(nodes: Iterable[Hashable]) -> Findings:
    """Single letters are left alone, since x and X are commonly two variables."""
    spellings = defaultdict(list)
    for name in nodes:
        if isinstance(name, str) and len(name) > 1:
            spellings[name.casefold()].append(name)
    return found_in(Kind.NAMES_ALIKE, [names for names in spellings.values() if len(names) > 1][:_MOST_ALIKE])


def from_entries(entries: Iterable[Entry]) -> Drawing:
    """A weight of 0 means no edge."""
    links, weights, nodes = [], {}, dict[Hashable, None]()
    for where, cause, effect, details in entries:
        cells = [cell for cell in details if cell not in ("", "{}")]  # networkx writes {} for no attributes.
        marks = [ends for ends in map(marks_of, cells) if ends is not None]
        numbers = [value for value in map(number, cells) if value is not None]
        if cause == "" or effect == "" or len(marks) + len(numbers) < len(cells):
            raise not_an_edge(where, (cause, effect, *cells))
        if len(set(marks)) > 1:
            raise GraphError(f"{where} gives the edge from {cause!r} to {effect!r} two different marks. Keep one.")
        nodes[cause] = nodes[effect] = None
        if 0 not in numbers:
            links.append(Link(cause, effect, marks[0] if marks else DIRECTED))
            if numbers:
                weights[cause, effect] = numbers[0]
    check_weights(weights)
    return Drawing(opposite_arcs_as_lines(links), list(nodes), findings=_names_alike(nodes))


def _use_of(name: object, cells: Sequence[str], is_lone_third: bool) -> _Use:
    """Only an empty column, or remarks without an edge mark among them, may be skipped in silence.

    `is_lone_third`: It is the third of three columns, where lists of edges commonly have a weight or a mark.
    """
    if word(name) in _REFUSED:
        raise GraphError(f"The edges have a column {name!r}, which cannot be read. Remove it if it says nothing.")
    if word(name) in _MARKS | _WEIGHTS:
        return _Use.READ
    filled = set(cells) - {"", "{}"}
    marks = {cell for cell in filled if marks_of(cell)}
    if not filled:
        return _Use.SKIPPED
    if word(name) in _REMARKS and marks <= {"-"}:  # There a lone dash says that there is nothing to remark.
        return _Use.SKIPPED
    if is_lone_third and word(name) not in _SIGNS and (marks or all(number(cell) is not None for cell in filled)):
        return _Use.READ
    return _Use.SKIPPED_WITH_CAVEAT


def _places_of_ends(words: list[str]) -> tuple[int, int]:
    """The columns of the causes and of the effects."""
    for tail, head in _PAIRS:
        if tail in words and head in words:
            return words.index(tail), words.index(head)
    return (
        next(place for place, each in enumerate(words) if each in TAILS),
        next(place for place, each in enumerate(words) if each in HEADS),
    )


def _taken_for_weights(name: object, entries: list[Entry]) -> Findings:
    """The finding for zeros in a column that only its place made one of weights. They may be p-values or numbering."""
    lost = [(entry.cause, "->", entry.effect) for entry in entries if number(entry.details[0]) == 0]
    return found_in(Kind.ZEROS_ARE_NO_EDGES, lost, column=name)


def from_columns(
    header: Sequence[object],
    columns: Sequence[Sequence[Any]],
    wheres: Sequence[str],
    name_of: Callable[[Any], Hashable],
) -> Drawing:
    """The edges under a header. `wheres` name the rows for errors, and `name_of` makes a node's name of a cell."""
    words = list(map(word, header))
    tail, head = _places_of_ends(words)
    others = [place for place in range(len(header)) if place not in (tail, head)]
    if words[0] in ("", "unnamed0"):  # The rows' numbers, as pandas and R write them.
        others.remove(0)
    named = [place for place in others if words[place]]
    read, unread, guessed = [], [], None
    for place in others:
        cells = list(map(str, columns[place]))
        use = _use_of(header[place], cells, is_lone_third=place == 2 and named == [2])
        if use is _Use.READ:
            read.append(cells)
            if words[place] not in _MARKS | _WEIGHTS:
                guessed = header[place]
        elif use is _Use.SKIPPED_WITH_CAVEAT:
            unread.append(header[place] if words[place] else f"column {place + 1}")
    rows = zip(wheres, map(name_of, columns[tail]), map(name_of, columns[head]), *read)
    entries = [Entry(where, cause, effect, details) for where, cause, effect, *details in rows]
    drawing = from_entries(entries)
    if guessed is not None:
        drawing.findings += _taken_for_weights(guessed, entries)
    drawing.findings += found_in(Kind.COLUMNS_NOT_READ, unread)
    return drawing


def is_edge_frame(source: object, *, strictly: bool = False) -> bool:
    """`strictly`, it must also be unlike data: it has no column of unknown use, no numbered nodes and no pair twice."""
    if not isinstance(source, pd.DataFrame) or source.shape[1] > _MOST_COLUMNS or not is_header(source.columns):
        return False
    if set(source.index) == set(source.columns):  # An adjacency matrix whose nodes have such names.
        return False
    words = list(map(word, source.columns))
    ends = source.loc[:, [each in TAILS | HEADS for each in words]]
    if not strictly:
        return all(dtype.kind != "f" for dtype in ends.dtypes)
    read = [each for each in words if each not in _REMARKS]
    if len(read) > _MOST_READ_COLUMNS or not set(read) <= TAILS | HEADS | _MARKS | _WEIGHTS:
        return False
    return all(dtype.kind not in "fiu" for dtype in ends.dtypes) and not ends.duplicated().any()


def from_edge_frame(frame: pd.DataFrame) -> Drawing:
    cells = frame.astype(object)
    columns = [column.tolist() for _, column in cells.where(cells.notna(), "").items()]
    return from_columns(list(frame.columns), columns, [f"Row {index!r}" for index in frame.index], name_of=plain)
