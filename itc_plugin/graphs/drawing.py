"""A graph as another tool states it, before it is known what kind of graph that is."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from itc_plugin.core.errors import GraphError
from itc_plugin.core.findings import Findings
from itc_plugin.graphs.graph_kinds import KIND_ATTRIBUTE, GraphKind, declared_kind

if TYPE_CHECKING:
    import networkx as nx

# The mark at one end of an edge, numbered as causal-learn does.
TAIL, ARROW, CIRCLE = -1, 1, 2
Marks = tuple[int, int]
DIRECTED, REVERSED, UNDIRECTED, BIDIRECTED = (TAIL, ARROW), (ARROW, TAIL), (TAIL, TAIL), (ARROW, ARROW)

_ENDS = {"-": TAIL, "<": ARROW, ">": ARROW, "o": CIRCLE, "@": CIRCLE}
_LEFT_SYMBOLS = {TAIL: "-", ARROW: "<", CIRCLE: "o"}
_RIGHT_SYMBOLS = {TAIL: "-", ARROW: ">", CIRCLE: "o"}
_WORDS = {"directed": "->", "undirected": "--", "bidirected": "<->", "-": "--"}


class Link(NamedTuple):
    first: Hashable
    second: Hashable
    marks: Marks = DIRECTED


@dataclass
class Drawing:
    """What a source states, and no more. `meaning.interpreted` makes a graph of it.

    Attributes:
        nodes: In order; None for those that the links mention.
        hidden, selected: The nodes that are declared unobserved, and those that the rows were selected on.
        declared: The kind of graph, where the source says so by its type, a keyword or an attribute.
        may_have_conflicts: The notation uses two arrowheads for a conflict of PC's as well as for a hidden confounder.
    """

    links: list[Link]
    nodes: list[Hashable] | None = None
    _: KW_ONLY
    hidden: list[Hashable] = field(default_factory=list)
    selected: list[Hashable] = field(default_factory=list)
    declared: GraphKind | None = None
    may_have_conflicts: bool = False
    findings: Findings = ()


def opposite_arcs_as_lines(links: list[Link]) -> list[Link]:
    """For notations in which two opposite arrows are one undirected edge."""
    arcs = {(a, b) if marks == DIRECTED else (b, a) for a, b, marks in links if marks in (DIRECTED, REVERSED)}
    paired = {(a, b) for a, b in arcs if (b, a) in arcs}
    if not paired:
        return links
    return [
        Link(link.first, link.second, UNDIRECTED)
        if (link.first, link.second) in paired and link.marks in (DIRECTED, REVERSED)
        else link
        for link in links
    ]


def marks_of(symbol: str) -> Marks | None:
    """The ends of an edge that is written as -->, <-, o-o, @->, "undirected" or the like; None for other text."""
    symbol = _WORDS.get(symbol.lower(), symbol)
    if not re.fullmatch(r"[-<o@]-[->o@]|<-|->|--", symbol):
        return None
    return _ENDS[symbol[0]], _ENDS[symbol[-1]]


def symbol_of(marks: Marks) -> str:
    """As Tetrad and causal-learn write an edge."""
    return f"{_LEFT_SYMBOLS[marks[0]]}-{_RIGHT_SYMBOLS[marks[1]]}"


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
        is_nan = weight != weight
        if is_nan or weight == 0:
            raise GraphError(f"The edge from {a!r} to {b!r} has the weight {weight}. Remove it, or give it another.")
        if weights.get((b, a), weight) != weight:
            raise GraphError(
                f"The opposite arcs between {a!r} and {b!r} have the weights {weight} and {weights[b, a]}. Feedback is "
                "not supported: remove the weaker arc or, if these are edge marks, pass the matrix to as_graph with "
                "convention='causal-learn'."
            )


def is_set(attributes: Mapping[str, Any], *names: str) -> bool:
    """Whether any of these attributes is present, with a value that does not say no."""
    return any(str(attributes.get(name)).lower() not in ("none", "false", "no", "0", "") for name in names)


def is_hidden(attributes: Mapping[str, Any]) -> bool:
    """Whether a node's attributes declare it unobserved, as DoWhy, pgmpy, y0 or dagitty would."""
    unseen = str(attributes.get("observed")).lower() in ("no", "false", "0")
    return unseen or is_set(attributes, "latent", "hidden", "unobserved") or "latents" in attributes.get("roles", ())


def _is_selected(attributes: Mapping[str, Any]) -> bool:
    return is_set(attributes, "selected", "selection") or "selected" in attributes.get("roles", ())


def _link(a: Hashable, b: Hashable, attributes: Mapping[str, Any], is_directed: bool) -> Link:
    if is_set(attributes, "lag", "time_lag", "tau"):
        raise GraphError(f"The edge from {a!r} to {b!r} has a lag. Give each lagged variable a node of its own.")
    if isinstance(ends := attributes.get("marks"), Mapping):
        return Link(a, b, (_ENDS[ends[a]], _ENDS[ends[b]]))
    for name in ("type", "edge_type", "mark", "marks"):
        if marks := marks_of(text := str(attributes.get(name, ""))):
            return Link(a, b, marks)
        # A "type" may be about something else, such as the sign of an effect.
        if text and (name != "type" or re.search("(?i)direct|confound|latent|circle", text)):
            raise GraphError(
                f"The edge between {a!r} and {b!r} has {name}={text!r}, which is not known. Use ->, -- or <->."
            )
    if is_set(attributes, "bidirected"):
        return Link(a, b, BIDIRECTED)
    style = {name: str(value).strip('"') for name, value in attributes.items()}
    return Link(a, b, styled_marks(style, "forward" if is_directed else "none"))


def from_networkx(graph: nx.Graph) -> Drawing:
    """Any networkx graph, pgmpy's among them, with what its attributes say about marks, nodes and its kind."""
    edges, is_directed = list(graph.edges(data=True)), graph.is_directed()
    check_weights({(a, b): attributes["weight"] for a, b, attributes in edges if "weight" in attributes})
    links = [
        Link(a, b) if is_directed and attributes.keys() <= {"weight"} else _link(a, b, attributes, is_directed)
        for a, b, attributes in edges
    ]
    described = [(node, attributes) for node, attributes in graph.nodes(data=True) if attributes]
    hidden = [node for node, attributes in described if is_hidden(attributes)] + list(getattr(graph, "latents", ()))
    return Drawing(
        opposite_arcs_as_lines(links),
        list(graph.nodes),
        hidden=list(dict.fromkeys(hidden)),
        selected=[node for node, attributes in described if _is_selected(attributes)],
        declared=declared_kind(graph.graph.get(KIND_ATTRIBUTE)),
    )
