"""Draw a laid-out graph. Lengths are inches at full size, and everything shrinks together to fit the axes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from matplotlib import pyplot
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path

from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.drawing import ARROW, CIRCLE, TAIL, Marks
from itc_plugin.results.plotting.layout import Layout, layered
from itc_plugin.results.plotting.lettering import plain, text_inches, wrapped
from itc_plugin.results.plotting.style import BLUE, GREY, entitle, inches

_FONT, _BOX, _GAP, _HEAD, _PORT = 10, 0.3, 0.62, 0.11, 0.1


@dataclass(frozen=True)
class Box:
    text: str
    fill: str = "white"
    strong: bool = False
    dashed: bool = False


@dataclass(frozen=True)
class Stroke:
    """An edge from its first node to its second."""

    marks: Marks
    colour: str = GREY
    dotted: bool = False


@dataclass
class _Place:
    x: float
    y: float
    width: float
    height: float


def _places(layout: Layout, boxes: dict[int, Box]) -> dict[Hashable, _Place]:
    """A box is tall enough for each of its edges to have a port of its own, so no arrowhead hides another."""
    ports: dict[tuple[Hashable, int], int] = defaultdict(int)
    for route in layout.routes.values():
        ports[route[0], 1] += 1
        ports[route[-1], -1] += 1
    widths: dict[Hashable, float] = {node: text_inches(box.text) + 0.2 for node, box in boxes.items()}
    places, left = {}, 0.0
    for column in layout.columns:
        width = max(widths.get(node, 0) for node in column)
        heights = [max(_BOX, _PORT * max(ports[v, 1], ports[v, -1]) + 0.06) if v in widths else 0 for v in column]
        top = (sum(heights) + 0.2 * (len(column) - 1)) / 2
        for node, height in zip(column, heights):
            places[node] = _Place(left + width / 2, top - height / 2, width, height)
            top -= height + 0.2
        left += width + _GAP
    return places


def _ports(layout: Layout, places: dict[Hashable, _Place]) -> dict[tuple[Edge, int], float]:
    """The height at which each edge leaves its left box (0) and meets its right one (-1)."""
    sides = defaultdict(list)
    for edge, route in layout.routes.items():
        sides[route[0], 0].append((places[route[1]].y, edge))
        sides[route[-1], -1].append((places[route[-2]].y, edge))
    return {
        (edge, end): places[node].y + _PORT * (number - (len(edges) - 1) / 2)
        for (node, end), edges in sides.items()
        for number, (_, edge) in enumerate(sorted(edges))
    }


def _draw_edge(
    ax: Axes, stops: list[_Place], heights: list[float], stroke: Stroke, forward: bool, scale: float
) -> None:
    """Curves run only in the gaps between columns, so no edge passes behind a box."""
    points: list[tuple[float, float]] = []
    codes, ends = [], stroke.marks if forward else stroke.marks[::-1]
    for (a, b), (start, end) in zip(pairwise(stops), pairwise(heights)):
        left, right = a.x + a.width / 2, b.x - b.width / 2
        left += _HEAD * (ends[0] != TAIL and a is stops[0])
        right -= _HEAD * (ends[1] != TAIL and b is stops[-1])
        codes += [Path.LINETO if points else Path.MOVETO, *[Path.CURVE4] * 3]
        points += [(left, start), ((left + right) / 2, start), ((left + right) / 2, end), (right, end)]
    marked = stroke.colour != GREY
    width, dashes = scale * (2.2 if marked else 1), ":" if stroke.dotted else "-"
    ax.add_patch(
        PathPatch(Path(points, codes), fill=False, color=stroke.colour, lw=width, ls=dashes, zorder=1 + marked)
    )
    for mark, (x, y), length in zip(ends, (points[0], points[-1]), (-_HEAD, _HEAD)):
        if mark == ARROW:
            ax.add_patch(
                Polygon([(x, y - 0.045), (x + length, y), (x, y + 0.045)], color=stroke.colour, lw=0, zorder=4)
            )
        elif mark == CIRCLE:
            ax.add_patch(Circle((x + 0.42 * length, y), 0.042, fc="white", ec=stroke.colour, lw=1.3 * scale, zorder=4))


def _new_axes(width: float, height: float, title: str) -> Axes:
    """Fixed margins hold the title and the legend: a layout engine would resize the axes and not the text."""
    shrink = min(1, max(0.65, 16 / width), 60 / max(width, height))
    width, height = max(width * shrink, 6.8), height * shrink
    whole = height + 0.8 + 0.2 * len(wrapped(title, width).splitlines())
    return pyplot.figure(figsize=(width, whole), layout="none").add_axes((0, 0.6 / whole, 1, height / whole))


def draw(
    boxes: dict[int, Box], strokes: dict[Edge, Stroke], title: str, legend: Sequence[Artist], ax: Axes | None
) -> Axes:
    """Earlier `strokes` have the first say in which way is right."""
    layout = layered(list(boxes), list(strokes))
    places = _places(layout, boxes)
    width = max(place.x + place.width / 2 for place in places.values()) + 0.2
    height = 2 * max(place.y + place.height / 2 for place in places.values()) + 0.3
    ax = ax or _new_axes(width, height, title)
    room = inches(ax)
    scale = min(1, room[0] / width, room[1] / height)
    for node, box in boxes.items():
        place = places[node]
        corner = place.x - place.width / 2, place.y - place.height / 2
        border = {"edgecolor": "black" if box.strong else GREY, "linewidth": scale * (1.6 if box.strong else 0.8)}
        border |= {"edgecolor": "black", "linewidth": 1.3 * scale, "linestyle": "--"} if box.dashed else {}
        ax.add_patch(
            FancyBboxPatch(
                corner, place.width, place.height, "round,pad=0,rounding_size=0.06", fc=box.fill, zorder=3, **border
            )
        )
        ink, weight = "white" if box.fill == BLUE else "black", "bold" if box.strong else "normal"
        ax.text(
            place.x,
            place.y,
            box.text,
            size=_FONT * scale,
            color=ink,
            weight=weight,
            ha="center",
            va="center_baseline",
            zorder=5,
            **plain(box.text),
        )
    ports = _ports(layout, places)
    for edge, route in layout.routes.items():
        heights = [ports[edge, 0], *(places[waypoint].y for waypoint in route[1:-1]), ports[edge, -1]]
        _draw_edge(ax, [places[stop] for stop in route], heights, strokes[edge], route[0] == edge[0], scale)
    middle, across, up = width / 2 - 0.1, room[0] / scale / 2, room[1] / scale / 2
    ax.set(xlim=(middle - across, middle + across), ylim=(-up, up), aspect="equal")
    ax.set_axis_off()
    entitle(ax, title)
    if legend:
        shown = ax.legend(
            handles=legend, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False, fontsize=9
        )
        for text in shown.get_texts():
            text.update(plain(text.get_text()))
    return ax
