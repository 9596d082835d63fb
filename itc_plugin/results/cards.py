"""A `Brief` as a card, for a notebook or the report."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from html import escape

from itc_plugin.core.evidence import CONFIDENCE, WORDS
from itc_plugin.results.brief import Brief, heading_of
from itc_plugin.results.effect_row import PossibleEffect
from itc_plugin.results.markup import BLUE, GREY, each_as, element, folded, text

# These only choose what is set off. Words that they do not match are shown as they are.
_TYPE_AT_END = re.compile(rf" \(((?:in the graph a )?(?:{'|'.join(WORDS.values())})[^()]*)\)\.$")
_SIZE = re.compile(rf"(?<=changes by )(.{{1,60}}?\({CONFIDENCE:.0%} intervals? [^()]*\))")
_TO_PASTE = re.compile(
    r"(?:(?<=[Pp]ass )|(?<=add ))((?:--\w|\w+=).*?)(?=(?<!\.)[;.] |, with | as a | to | instead |\.$)"
)

_STYLES = {True: "itc-holds", False: "itc-fails", None: ""}
_SIGNS = {True: "✓", False: "?", None: "–"}
# The picture of an interval, in pixels.
_WIDTH, _HEIGHT, _MARGIN, _AXIS = 190, 38, 28, 12


def _set_off(words: str, pattern: re.Pattern[str], tag: str) -> str:
    parts = pattern.split(words)
    return "".join(text(tag, part) if place % 2 else escape(part) for place, part in enumerate(parts))


def badge(words: str, holds: bool | None) -> str:
    return text("span", words, f"itc-badge {_STYLES[holds]}".strip())


def claim_and_badge(brief: Brief) -> tuple[str, str]:
    """The verdict as text, and the type at its end as a badge in HTML."""
    found = _TYPE_AT_END.search(brief.verdict)
    if found is None:
        return brief.verdict, ""
    return f"{brief.verdict[: found.start()]}.", badge(found[1], brief.is_firm)


def verdict_html(brief: Brief) -> str:
    claim, label = claim_and_badge(brief)
    return (element("p", label) if label else "") + element("p", text("b", claim), "itc-verdict")


def _interval(row: PossibleEffect | None) -> str:
    """Where the interval lies against zero. The sentence beside it has the numbers."""
    if row is None or not 0 < row.ci_high - row.ci_low < math.inf:
        return ""
    least, most = min(row.ci_low, 0), max(row.ci_high, 0)
    zero, low, estimate, high = (
        round(_MARGIN + (value - least) / (most - least) * (_WIDTH - 2 * _MARGIN))
        for value in (0, row.ci_low, row.estimate, row.ci_high)
    )
    shapes = [
        element("path", d=f"M0 {_AXIS}H{_WIDTH}M{zero} 0v{2 * _AXIS}", stroke=GREY),
        element("path", d=f"M{low} {_AXIS}H{high}", stroke=BLUE, stroke_width=4, stroke_linecap="round"),
        element("circle", cx=estimate, cy=_AXIS, r=6, fill=BLUE),
        text("text", "no effect", x=zero, y=_HEIGHT - 2, fill="currentColor", font_size=11, text_anchor="middle"),
    ]
    return element("svg", "".join(shapes), width=_WIDTH, height=_HEIGHT, aria_hidden="true")


def effect_html(brief: Brief, row: PossibleEffect | None) -> str:
    if not brief.effect:
        return ""
    return element("div", element("p", _set_off(brief.effect, _SIZE, "b")) + _interval(row), "itc-effect")


def _grounds(brief: Brief) -> str:
    items = []
    for name, ground in brief.grounds.items():
        heading = text("span", _SIGNS[ground.holds], aria_hidden="true") + f" {escape(heading_of(name, ground))}"
        items.append(element("li", f"{element('b', heading)} {escape(ground.text)}", _STYLES[ground.holds]))
    return element("ul", "".join(items), "itc-grounds") if items else ""


def next_step_html(step: str) -> str:
    return element("p", f"<b>Next:</b> {_set_off(step, _TO_PASTE, 'code')}", "itc-next") if step else ""


def reasons_html(brief: Brief, rest: Iterable[str]) -> str:
    """All that follows the effect, with the `rest` of the explanation folded."""
    paragraphs = "".join(element("p", _set_off(line, _TO_PASTE, "code")) for line in rest)
    return "".join(
        [
            _grounds(brief),
            each_as("p", brief.remarks),
            next_step_html(brief.next_step),
            each_as("p", [brief.about_caveats], "itc-note"),
            folded("The full explanation", paragraphs),
        ]
    )


def card(brief: Brief, rest: Iterable[str], *, row: PossibleEffect | None = None, figures: str = "") -> str:
    """`row` is the estimate that the brief tells of, and `figures` is HTML to show below it."""
    inner = verdict_html(brief) + effect_html(brief, row) + figures + reasons_html(brief, rest)
    return element("div", inner, "itc-card")
