"""Tables with one row an edge, from a file or a DataFrame."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import pandas as pd

from itc_plugin.core.errors import GraphError
from itc_plugin.core.findings import Kind, found_in
from itc_plugin.core.labels import plain
from itc_plugin.graphs.drawing import Drawing, Link, check_weights, marks_of

TAILS = {"source", "from", "cause", "parent", "tail", "src", "regulator", "tf", "node1"}
HEADS = {"target", "to", "effect", "child", "head", "dst", "node2"}
_MARKS = {"type", "mark", "direction", "edge", "edgetype", "interaction"}
_WEIGHTS = {"weight", "value"}
_UNREAD = {"lag", "timelag", "tau", "group", "regime", "latent", "hidden", "bidirected", "directed"}

# Where it stands, its cause and its effect, and the text of any marks and weights.
Entry = tuple[str, Hashable, Hashable, Sequence[str]]


def number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return {"true": 1.0, "false": 0.0}.get(cell.lower())


def word(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name).lower())


def edge_columns(header: Sequence[object]) -> list[int] | None:
    """Where a header puts the cause, the effect and any marks and weights; None if the row is no header."""
    words = list(map(word, header))
    tails, heads, more = (
        [n for n, each in enumerate(words) if each in side] for side in (TAILS, HEADS, _MARKS | _WEIGHTS)
    )
    if not tails or not heads:
        return None
    if unread := [name for name, each in zip(header, words) if each in _UNREAD]:
        raise GraphError(f"The edges have a column {unread[0]!r}, which cannot be read. Remove it if it says nothing.")
    others = [place for place in range(len(words)) if place not in (tails[0], heads[0]) and words[place]]
    return [tails[0], heads[0], *(more or (others if others == [2] else []))]


def from_entries(entries: Iterable[Entry]) -> Drawing:
    """A weight of 0 means no edge."""
    links, weights, nodes = [], {}, dict[Hashable, None]()
    for where, cause, effect, cells in entries:
        cells = [cell for cell in cells if cell not in ("", "{}")]  # networkx writes {} for no attributes.
        if cause == "" or effect == "" or any(marks_of(cell) is None and number(cell) is None for cell in cells):
            raise GraphError(
                f"{where} is not an edge: {' '.join(map(str, (cause, effect, *cells)))[:80]!r}. An edge list has a "
                "cause, an effect and perhaps a weight or a mark, and its header, if any, says source and target."
            )
        nodes |= dict.fromkeys((cause, effect))
        numbers = [number(cell) for cell in cells if number(cell) is not None]
        if 0 not in numbers:
            links.append(Link(cause, effect, *[*filter(None, map(marks_of, cells))][:1]))
            if numbers:
                weights[cause, effect] = numbers[0]
    check_weights(weights)
    spellings = Counter(name.casefold() for name in nodes if isinstance(name, str) and len(name) > 1)
    alike = [[name for name in nodes if str(name).casefold() == key] for key, count in spellings.items() if count > 1]
    return Drawing(links, list(nodes), pairs_arcs=True, findings=found_in(Kind.NAMES_ALIKE, alike[:5]))


def is_edge_frame(source: Any, *, strictly: bool = False) -> bool:
    """`strictly`, it must also be unlike data: it has no other column, and no pair twice."""
    if not isinstance(source, pd.DataFrame) or source.shape[1] > (4 if strictly else 20):
        return False
    words = list(map(word, source.columns))
    if TAILS.isdisjoint(words) or HEADS.isdisjoint(words):
        return False
    ends = source.loc[:, [each in TAILS | HEADS for each in words]]
    if strictly and (not set(words) <= TAILS | HEADS | _MARKS | _WEIGHTS or ends.duplicated().any()):
        return False
    return all(dtype.kind not in ("fiu" if strictly else "f") for dtype in ends.dtypes) and set(source.index) != set(
        source.columns
    )


def from_edge_frame(frame: pd.DataFrame) -> Drawing:
    cells = frame.iloc[:, edge_columns(list(frame.columns))].astype(object)
    rows = cells.where(cells.notna(), "").itertuples(name=None)
    return from_entries((f"Row {index!r}", plain(a), plain(b), list(map(str, rest))) for index, a, b, *rest in rows)
