"""A table of answers as one HTML page that loads nothing from outside."""

from __future__ import annotations

from html import escape
from string import Template

from itc_plugin.core import limits
from itc_plugin.core.errors import ITCError, counted, listing
from itc_plugin.results.cards import next_step_html
from itc_plugin.results.in_short.next_step import step_for_rows
from itc_plugin.results.markup import asset, each_as, element, text
from itc_plugin.results.page.about_data import about_data
from itc_plugin.results.page.contents import Contents
from itc_plugin.results.page.highlights import is_firm_cause, most_telling
from itc_plugin.results.page.page_graphs import PageGraphs
from itc_plugin.results.page.pair_cards import PairCards
from itc_plugin.results.page.stored_pairs import stored_pairs
from itc_plugin.results.record import brief_of
from itc_plugin.results.relation import Relation

_STYLES = ("displays.css", "page/page.css")
_SCRIPTS = ("page/pairs.js", "page/panel.js", "page/graph.js", "page/pair_table.js", "page/printing.js")


def _size(contents: Contents) -> str:
    record = contents.record
    parts = ["From a given graph" if record.n_rows is None else counted(record.n_rows, "row")]
    if record.n_units is not None:
        parts.append(counted(record.n_units, "unit"))
    parts.append(counted(len(contents.grid.labels), "variable"))
    return " · ".join(parts)


def _answer(asked: Relation, cards: PairCards, graphs: PageGraphs) -> str:
    figure = element("figure", text("figcaption", "The pair in the graph") + graphs.of_pair(asked), "box")
    answer = element("div", cards.card(asked) + figure, "answer")
    return element("section", answer + cards.difference(asked), id="answer", aria_label="The answer")


def _lead(findings: list[Relation]) -> str:
    """As HTML. Nothing can be opened on paper."""
    if not findings:
        return ""
    lead, hint = "These links are the best supported. Read them as leads.", "Open one to see what is in doubt."
    if findings[0].is_firm is None:
        lead, hint = "Here are some of the most direct.", "Open one for its reasons."
    elif is_firm_cause(findings[0]):
        lead, hint = "These are the best supported.", "Open one for its grounds."
    return f"{lead} {text('span', hint, 'on-screen')}"


def _step_for_table(contents: Contents, findings: list[Relation]) -> str:
    """The step of one finding would read as if its pair were the question."""
    offers = contents.offers
    if step := step_for_rows(contents.record):
        return step
    if contents.record.learner is None or offers.given.tier or not findings:
        return ""
    if offers.named_like_first:
        return (
            f"Say what came first. If nothing here causes {listing(offers.named_like_first)}, "
            f"{offers.first_tier()} as a start."
        )
    return "Say what came first, with tiers=. From the rows alone, a direction is often wrong."


def _for_whole_table(contents: Contents, findings: list[Relation]) -> str:
    """The next step and the caveats, where no question on top has given them."""
    step = _step_for_table(contents, findings)
    caveats = contents.worded(brief_of(contents.record).about_caveats)
    return next_step_html(contents.worded(step)) + each_as("p", [caveats], "itc-note")


def _findings(contents: Contents, ranked: list[tuple[int, int]], cards: PairCards) -> str:
    labels = contents.grid.labels
    findings = most_telling((contents.relation(*pair) for pair in ranked), labels.of(contents.asked_nodes))
    lead = element("p", f"{text('b', contents.headline)} {_lead(findings)}", "lead")
    listed = "".join(map(cards.finding, findings))
    if contents.asked is None:
        inner = lead + _for_whole_table(contents, findings) + listed
        return element("section", inner, id="findings", aria_label="Findings")
    return element("section", text("h2", "Other findings") + lead + listed, id="findings")


def page(contents: Contents) -> str:
    asked, size = contents.asked, contents.grid.size
    if size > limits.REPORT_PAIRS:
        raise ITCError(
            f"A report holds up to {limits.REPORT_PAIRS:,} pairs, and this table has {size:,}. Choose some with "
            "treatments= and targets=."
        )
    cards = PairCards(contents)
    stored = stored_pairs(contents, cards)
    graphs = PageGraphs(contents, stored.is_firm)
    return Template(asset("page/page.html")).substitute(
        css="\n".join(map(asset, _STYLES)),
        js="\n".join(map(asset, _SCRIPTS)),
        title=escape("What causes what?" if asked is None else f"Does {asked.treatment} cause {asked.target}?"),
        size=_size(contents),
        answer="" if asked is None else _answer(asked, cards, graphs),
        findings=_findings(contents, stored.ranked, cards),
        graph=graphs.whole(),
        pairs=counted(len(stored.is_firm), "pair"),
        about_data=about_data(contents),
        data=stored.as_json,
    )
