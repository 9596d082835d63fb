"""Draw a laid-out graph. Lengths are inches at full size, and everything shrinks together to fit the axes."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib import pyplot
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path

from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.drawing import ARROW, CIRCLE, TAIL, Marks
from itc_plugin.results.plotting.layout import Layout, layered
from itc_plugin.results.plotting.lettering import FONT_POINTS, plain, text_inches, wrapped
from itc_plugin.results.plotting.style import BLUE, GREY, entitle, inches

# Sizes, chosen by eye for the font. A port is the place where an edge meets a box.
_LEAST_BOX_HEIGHT = 0.3
_TEXT_PADDING = 0.2
_PORT_SPACING, _PORT_PADDING = 0.1, 0.06
_ROW_GAP = 0.2
_COLUMN_GAP = 0.62  # Room for a curve with a mark at each end.
_MARK_LENGTH, _ARROWHEAD_HALF_WIDTH, _CIRCLE_RADIUS = 0.11, 0.045, 0.042
_MARGIN_ACROSS, _MARGIN_UP = 0.2, 0.3

# A figure shrinks to the usual width, unless its text would get too small to read. Nothing makes it pass the largest.
_USUAL_WIDTH, _SMALLEST_READABLE_SCALE, _LARGEST_SIDE = 16, 0.65, 60
_LEGEND_WIDTH, _LEGEND_HEIGHT = 6.8, 0.6
_MARGINS, _TITLE_LINE = 0.8, 0.2  # The margins include the legend.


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
    """The centre and the size of a box. A waypoint has no height."""

    x: float
    y: float
    width: float
    height: float


class _Ports(NamedTuple):
    """The height at which each edge leaves its left box, and that at which it meets its right one."""

    leaving: dict[Edge, float]
    arriving: dict[Edge, float]


def _places(layout: Layout, boxes: dict[int, Box]) -> dict[Hashable, _Place]:
    """A box is tall enough for each of its edges to have a port of its own, so no arrowhead hides another."""
    leaving = Counter(route[0] for route in layout.routes.values())
    arriving = Counter(route[-1] for route in layout.routes.values())
    widths: dict[Hashable, float] = {node: text_inches(box.text) + _TEXT_PADDING for node, box in boxes.items()}

    def height_of(stop: Hashable) -> float:
        if stop not in widths:
            return 0
        return max(_LEAST_BOX_HEIGHT, _PORT_SPACING * max(leaving[stop], arriving[stop]) + _PORT_PADDING)

    places, left = {}, 0.0
    for column in layout.columns:
        width, heights = max(widths.get(stop, 0) for stop in column), list(map(height_of, column))
        top = (sum(heights) + _ROW_GAP * (len(column) - 1)) / 2
        for stop, height in zip(column, heights):
            places[stop] = _Place(x=left + width / 2, y=top - height / 2, width=width, height=height)
            top -= height + _ROW_GAP
        left += width + _COLUMN_GAP
    return places


def _spread(steps: dict[Edge, list[Hashable]], places: dict[Hashable, _Place]) -> dict[Edge, float]:
    """Each edge's port on the first of its two stops, in the order of the second's height so that none cross."""
    sharing = defaultdict(list)
    for edge, (box, neighbour) in steps.items():
        sharing[box].append((places[neighbour].y, edge))
    return {
        edge: places[box].y + _PORT_SPACING * (number - (len(edges) - 1) / 2)
        for box, edges in sharing.items()
        for number, (_, edge) in enumerate(sorted(edges))
    }


def _ports(layout: Layout, places: dict[Hashable, _Place]) -> _Ports:
    return _Ports(
        leaving=_spread({edge: [route[0], route[1]] for edge, route in layout.routes.items()}, places),
        arriving=_spread({edge: [route[-1], route[-2]] for edge, route in layout.routes.items()}, places),
    )


def _curve(stops: list[_Place], heights: list[float], marks: Marks) -> Path:
    """Curves run only in the gaps between columns, so no edge passes behind a box. They stop short of a mark."""
    points: list[tuple[float, float]] = []
    codes = []
    for (a, b), (start, end) in zip(pairwise(stops), pairwise(heights)):
        left, right = a.x + a.width / 2, b.x - b.width / 2
        if a is stops[0] and marks[0] != TAIL:
            left += _MARK_LENGTH
        if b is stops[-1] and marks[1] != TAIL:
            right -= _MARK_LENGTH
        codes += [Path.LINETO if points else Path.MOVETO, Path.CURVE4, Path.CURVE4, Path.CURVE4]
        points += [(left, start), ((left + right) / 2, start), ((left + right) / 2, end), (right, end)]
    return Path(points, codes)


def _draw_edge(ax: Axes, curve: Path, marks: Marks, stroke: Stroke, scale: float) -> None:
    """`marks` are those at the curve's left and right ends. A coloured edge is thicker, and lies over the grey ones."""
    colour = stroke.colour
    width, layer = (1, 1) if colour == GREY else (2.2, 2)
    ax.add_patch(
        PathPatch(curve, fill=False, color=colour, lw=scale * width, ls=":" if stroke.dotted else "-", zorder=layer)
    )
    points = np.asarray(curve.vertices)
    for mark, (x, y), length in zip(marks, (points[0], points[-1]), (-_MARK_LENGTH, _MARK_LENGTH)):
        if mark == ARROW:
            corners = [(x, y - _ARROWHEAD_HALF_WIDTH), (x + length, y), (x, y + _ARROWHEAD_HALF_WIDTH)]
            ax.add_patch(Polygon(corners, color=colour, lw=0, zorder=4))
        elif mark == CIRCLE:
            centre = x + 0.42 * length, y
            ax.add_patch(Circle(centre, _CIRCLE_RADIUS, fc="white", ec=colour, lw=1.3 * scale, zorder=4))


def _draw_box(ax: Axes, box: Box, place: _Place, scale: float) -> None:
    if box.dashed:
        border, width, dashes = "black", 1.3, "--"
    elif box.strong:
        border, width, dashes = "black", 1.6, "-"
    else:
        border, width, dashes = GREY, 0.8, "-"
    corner = place.x - place.width / 2, place.y - place.height / 2
    shape = FancyBboxPatch(corner, place.width, place.height, boxstyle="round,pad=0,rounding_size=0.06", zorder=3)
    shape.set(facecolor=box.fill, edgecolor=border, linewidth=scale * width, linestyle=dashes)
    ax.add_patch(shape)
    ax.text(
        place.x,
        place.y,
        box.text,
        size=FONT_POINTS * scale,
        color="white" if box.fill == BLUE else "black",
        weight="bold" if box.strong else "normal",
        ha="center",
        va="center_baseline",
        zorder=5,
        **plain(box.text),
    )


def _draw_legend(ax: Axes, legend: Sequence[Artist]) -> None:
    shown = ax.legend(handles=legend, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False, fontsize=9)
    for text in shown.get_texts():
        text.update(plain(text.get_text()))


def _new_axes(width: float, height: float, title: str) -> Axes:
    """Fixed margins hold the title and the legend: a layout engine would resize the axes and not the text."""
    shrink = min(1, max(_SMALLEST_READABLE_SCALE, _USUAL_WIDTH / width), _LARGEST_SIDE / max(width, height))
    width, height = max(width * shrink, _LEGEND_WIDTH), height * shrink
    whole = height + _MARGINS + _TITLE_LINE * len(wrapped(title, width).splitlines())
    return pyplot.figure(figsize=(width, whole), layout="none").add_axes((0, _LEGEND_HEIGHT / whole, 1, height / whole))


def draw(
    boxes: dict[int, Box], strokes: dict[Edge, Stroke], title: str, legend: Sequence[Artist], ax: Axes | None
) -> Axes:
    """Earlier `strokes` have the first say in which way is right."""
    layout = layered(list(boxes), list(strokes))
    places = _places(layout, boxes)
    width = max(place.x + place.width / 2 for place in places.values()) + _MARGIN_ACROSS
    height = 2 * max(place.y + place.height / 2 for place in places.values()) + _MARGIN_UP
    ax = ax or _new_axes(width, height, title)
    room_across, room_up = inches(ax)
    scale = min(1, room_across / width, room_up / height)
    for node, box in boxes.items():
        _draw_box(ax, box, places[node], scale)
    ports = _ports(layout, places)
    for edge, route in layout.routes.items():
        heights = [ports.leaving[edge], *(places[waypoint].y for waypoint in route[1:-1]), ports.arriving[edge]]
        stroke, runs_right = strokes[edge], route[0] == edge[0]
        marks = stroke.marks if runs_right else stroke.marks[::-1]
        _draw_edge(ax, _curve([places[stop] for stop in route], heights, marks), marks, stroke, scale)
    middle, across, up = (width - _MARGIN_ACROSS) / 2, room_across / scale / 2, room_up / scale / 2
    ax.set(xlim=(middle - across, middle + across), ylim=(-up, up), aspect="equal")
    ax.set_axis_off()
    entitle(ax, title)
    if legend:
        _draw_legend(ax, legend)
    return ax
