"""A graph as another tool states it, before it is known what kind of graph that is."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from itc_plugin.core.errors import GraphError
from itc_plugin.core.findings import Findings

# The mark at one end of an edge, numbered as causal-learn does.
TAIL, ARROW, CIRCLE = -1, 1, 2
Marks = tuple[int, int]

_ENDS = {"-": TAIL, "<": ARROW, ">": ARROW, "o": CIRCLE, "@": CIRCLE}
_WORDS = {"directed": "->", "undirected": "--", "bidirected": "<->", "-": "--"}


class Link(NamedTuple):
    first: Hashable
    second: Hashable
    marks: Marks = (TAIL, ARROW)


@dataclass
class Drawing:
    """Attributes:
    nodes: In order; None for those that the links mention.
    hidden, selected: The nodes that are declared unobserved, and those that the rows were selected on.
    kind: "pag" or "mag", where the source says so.
    pairs_arcs: Two opposite arrows are one undirected edge.
    has_conflicts: An edge with two arrowheads may be a conflict of PC's, and no hidden confounder.
    """

    links: list[Link]
    nodes: list[Hashable] | None = None
    hidden: list[Hashable] = field(default_factory=list)
    selected: list[Hashable] = field(default_factory=list)
    kind: str | None = None
    pairs_arcs: bool = False
    has_conflicts: bool = False
    findings: Findings = ()


def marks_of(symbol: str) -> Marks | None:
    """The ends of an edge that is written as -->, <-, o-o, @->, "undirected" or the like; None for other text."""
    symbol = _WORDS.get(symbol.lower(), symbol)
    if not re.fullmatch(r"[-<o@]-[->o@]|<-|->|--", symbol):
        return None
    return _ENDS[symbol[0]], _ENDS[symbol[-1]]


def symbol_of(marks: Marks) -> str:
    """As Tetrad and causal-learn write an edge."""
    return {TAIL: "-", ARROW: "<", CIRCLE: "o"}[marks[0]] + "-" + {TAIL: "-", ARROW: ">", CIRCLE: "o"}[marks[1]]


def styled_marks(style: Mapping[str, Any], default: str) -> Marks:
    """The ends that Graphviz draws for an edge's attributes. `default` is the `dir` of its kind of graph."""
    direction = style.get("dir") or default
    if direction not in ("forward", "back", "both", "none"):
        raise GraphError(f"An edge has dir={direction!r}. Use forward, back, both or none.")

    def end(name: str, directions: tuple[str, str]) -> int:
        shape = style.get(name) if direction in directions else "none"
        return {"none": TAIL, "odot": CIRCLE}.get(str(shape), ARROW)

    return end("arrowtail", ("back", "both")), end("arrowhead", ("forward", "both"))


def check_weights(weights: Mapping[tuple[Hashable, Hashable], Any]) -> None:
    """Opposite arcs are one undirected edge only if their weights agree, as in a matrix."""
    for (a, b), weight in weights.items():
        if weight != weight or weight == 0:
            raise GraphError(f"The edge from {a!r} to {b!r} has the weight {weight}. Remove it, or give it another.")
        if weights.get((b, a), weight) != weight:
            raise GraphError(
                f"The opposite arcs between {a!r} and {b!r} have the weights {weight} and {weights[b, a]}. Feedback is "
                "not supported: remove the weaker arc or, if these are edge marks, pass the matrix to as_graph with "
                "convention='causal-learn'."
            )


def is_set(attributes: Mapping[str, Any], *names: str) -> bool:
    return any(str(attributes.get(name)).lower() not in ("none", "false", "no", "0", "") for name in names)


def is_hidden(attributes: Mapping[str, Any]) -> bool:
    """Whether a node's attributes declare it unobserved, as DoWhy, pgmpy, y0 or dagitty would."""
    unseen = str(attributes.get("observed")).lower() in ("no", "false", "0")
    return unseen or is_set(attributes, "latent", "hidden", "unobserved") or "latents" in attributes.get("roles", ())


def _link(a: Hashable, b: Hashable, attributes: Mapping[str, Any], is_directed: bool) -> Link:
    if is_set(attributes, "lag", "time_lag", "tau"):
        raise GraphError(f"The edge from {a!r} to {b!r} has a lag. Give each lagged variable a node of its own.")
    if isinstance(ends := attributes.get("marks"), Mapping):
        return Link(a, b, (_ENDS[ends[a]], _ENDS[ends[b]]))
    for name in ("type", "edge_type", "mark", "marks"):
        if marks := marks_of(text := str(attributes.get(name, ""))):
            return Link(a, b, marks)
        if text and (name != "type" or re.search("(?i)direct|confound|latent|circle", text)):
            raise GraphError(
                f"The edge between {a!r} and {b!r} has {name}={text!r}, which is not known. Use ->, -- or <->."
            )
    if is_set(attributes, "bidirected"):
        return Link(a, b, (ARROW, ARROW))
    style = {name: str(value).strip('"') for name, value in attributes.items()}
    return Link(a, b, styled_marks(style, "forward" if is_directed else "none"))


def from_networkx(graph: Any) -> Drawing:
    """Any networkx graph, pgmpy's among them, with what its attributes say about marks and nodes."""
    edges, is_directed = list(graph.edges(data=True)), graph.is_directed()
    check_weights({(a, b): attributes["weight"] for a, b, attributes in edges if "weight" in attributes})
    links = [_link(a, b, its, is_directed) if its or not is_directed else Link(a, b) for a, b, its in edges]
    nodes = [(node, attributes) for node, attributes in graph.nodes(data=True) if attributes]
    hidden = [node for node, attributes in nodes if is_hidden(attributes)] + list(getattr(graph, "latents", ()))
    selected = [
        node for node, its in nodes if is_set(its, "selected", "selection") or "selected" in its.get("roles", ())
    ]
    return Drawing(links, list(graph.nodes), list(dict.fromkeys(hidden)), selected, pairs_arcs=True)
