"""The report and the notebook displays, as a reader meets them in Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import itc_plugin as itc
from itc_plugin.results.record import brief_of

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome"))), None)
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
MARKUP = {"a": "</script><img src=x onerror=alert(1)>", "b": '<!-- $& ${x} "q"', "c": "血压"}
DESKTOP, PHONE = {"width": 1280, "height": 720}, {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def browser():
    if BROWSER is None:
        stop = pytest.fail if os.environ.get("ITC_NEEDS_BROWSER") == "1" else pytest.skip
        stop("No Chrome or Chromium is on the PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a file. No page may raise an error, or ask for anything but itself."""
    pages, faults = [], []

    def opened(path, viewport=DESKTOP, **settings):
        pages.append(page := browser.new_page(viewport=viewport, **settings))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        return page

    yield opened
    for page in pages:
        page.close()
    assert not faults


@pytest.fixture
def report(visit, tmp_path):
    def opened(table, pair=None, **settings):
        table.to_html(tmp_path / "report.html", pair=pair)
        return visit(tmp_path / "report.html", **settings)

    return opened


def node(page, name):
    return page.locator("#graph").get_by_role("button", name=name, exact=True)


def cells(page):
    return [row.split("\t") for row in page.locator("#pairs tbody tr").all_inner_texts()]


def test_the_first_screen_is_the_answer(report, rows):
    page = report(itc.classify_all(rows), ("a", "d"))
    brief = brief_of(itc.classify_relation(rows, "a", "d"))
    parts = {
        ".itc-verdict": "Yes: the evidence says that a causes d.",
        ".itc-effect p": brief.effect,
        ".itc-grounds": brief.grounds["confounding"].text,
        ".itc-next": brief.next_step,
        ".itc-graph": "c",
    }
    for selector, words in parts.items():
        expect(page.locator(f"#answer {selector}")).to_be_in_viewport(ratio=1)
        expect(page.locator(f"#answer {selector}")).to_contain_text(words)
    assert page.locator("details[open]").count() == 0


def test_every_pair_has_its_own_card_and_names_stay_text(report, rows):
    table = itc.classify_all(rows.rename(columns=MARKUP), targets=["d", MARKUP["a"]])
    page = report(table, (MARKUP["a"], "d"))
    assert page.title() == f"Does {MARKUP['a']} cause d?"
    page.get_by_text("Search and sort 10 pairs").click()
    assert len(cells(page)) == 10
    for row, (x, y, *_) in zip(page.locator("#pairs tbody tr").all(), cells(page)):
        row.dispatch_event("click")
        brief = brief_of(table.relation(x, y))
        expect(page.locator("#panel .itc-verdict")).to_have_text(brief.verdict.rpartition(" (")[0] + ".")
        assert table.relation(x, y).grounds["link"].text in page.locator("#panel details").text_content()
    page.select_option("#variable", label="d")
    expect(page.locator("#panel .causes button")).to_have_text([MARKUP["c"], MARKUP["a"], MARKUP["b"]])
    assert page.locator("img").count() == 0


def test_pairs_are_filtered_sorted_and_paged(report, rows):
    page = report(itc.classify_all(rows))
    page.get_by_text("Search and sort").click()
    expect(page.locator("#count")).to_have_text("25 of 30 pairs")
    page.get_by_text("Show more").click()
    expect(page.locator("#count")).to_have_text("30 of 30 pairs")
    page.fill("#target", "D")
    page.select_option("#type", "explicit cause")
    for order in ("abc", "cba"):
        page.get_by_role("button", name="Treatment").click()
        assert [row[:3] for row in cells(page)] == [[x, "d", "explicit cause"] for x in order]
    assert cells(page)[-1][3:] == ["yes", "100%"]


def test_a_possible_effect_is_set_apart_in_the_graph(report):
    page = report(itc.classify_all(itc.CPDAG.from_dag(itc.datasets.asia_graph())))
    node(page, "smoking").click()
    expect(node(page, "bronchitis").locator("rect")).to_have_css("fill-opacity", "0")
    expect(node(page, "dyspnoea").locator("rect")).not_to_have_css("fill-opacity", "0")


def test_a_phone_shows_whether_each_pair_is_firm(report, rows):
    page = report(itc.classify_all(rows.add_prefix("a_rather_long_name_")), viewport=PHONE)
    page.get_by_text("Search and sort").click()
    box = page.get_by_role("button", name="Firm", exact=True).bounding_box()
    assert box["x"] + box["width"] < PHONE["width"]


def test_a_variable_shows_its_causes_and_effects_and_an_edge_its_grounds(report, rows):
    page = report(itc.classify_all(rows))
    node(page, "c").click()
    expect(page.locator("#panel .causes button")).to_have_text(["a", "b"])
    expect(page.locator("#panel .effects button")).to_have_text(["d"])
    roles = {name: node(page, name).get_attribute("data-role") for name in "acde"}
    assert roles == {"a": "cause", "c": "chosen", "d": "effect", "e": ""}
    box = page.locator('#graph [data-first="0"][data-second="2"]').bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator("#panel .itc-verdict")).to_contain_text("a causes c")
    expect(page.locator("#panel .itc-grounds li")).to_have_count(3)
    page.get_by_text("The other way").click()
    expect(page.locator("#panel .itc-verdict")).to_contain_text("c does not cause a")
    page.get_by_role("button", name="Back").click()
    expect(page.locator("#panel .itc-verdict")).to_contain_text("a causes c")


def test_the_keyboard_reaches_a_variable_and_its_grounds_and_returns(report, rows):
    page = report(itc.classify_all(rows[list("abcd")]))
    page.focus("#variable")
    for key in ("Tab", "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#panel h3")).to_have_text("c")
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#panel .itc-verdict")).to_contain_text("a causes c")
    page.keyboard.press("Escape")
    expect(node(page, "c")).to_be_focused()
    expect(page.locator("#chosen")).to_be_empty()


def test_sixty_variables_can_be_read_and_chosen_on_a_phone(report):
    graph = itc.CPDAG.from_dag(itc.datasets.random_dag(60, 4))
    x, y = graph.directed_edges[0]
    page = report(itc.classify_all(graph, treatments=x), (x, y), viewport=PHONE)
    shapes = page.locator("#graph .itc-node").evaluate_all(
        "nodes => nodes.map(node => [...node.children].map(shape => shape.getBoundingClientRect().toJSON()))"
    )
    assert len(shapes) > 55
    for place, (box, name) in enumerate(shapes):
        assert box["left"] < name["left"] < name["right"] < box["right"] and name["height"] >= 9
        assert all(
            other["top"] != box["top"] or other["right"] < box["left"] or box["right"] < other["left"]
            for other, _ in shapes[:place]
        )
    page.select_option("#variable", label=y)
    expect(page.locator("#panel h3")).to_be_in_viewport(ratio=1)
    expect(node(page, y)).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_a_dark_report_prints_dark_on_white_and_unfolded(report, rows):
    page = report(itc.classify_all(rows), ("a", "d"), color_scheme="dark")
    expect(page.locator("body")).to_have_css("background-color", "rgb(18, 21, 27)")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")
    expect(page.locator("body")).to_have_css("color", "rgb(27, 34, 48)")
    expect(page.get_by_text("Assumes no hidden confounders")).to_be_visible()
    expect(page.locator("#variable")).to_be_hidden()


def test_displays_take_the_notebooks_colour_and_leave_its_styles_alone(visit, rows, tmp_path):
    table = itc.classify_all(rows)
    shown = "".join(each._repr_html_() for each in (table, table.graph, table.relation("a", "d"), itc.describe(rows)))
    path = tmp_path / "notebook.html"
    path.write_text(f"<meta charset='utf-8'><body style='color: rgb(1, 2, 3)'>{shown}", encoding="utf-8")
    page = visit(path)
    colours = page.locator(".itc :is(p, b, td, th, li, code, text)").evaluate_all(
        "all => all.map(each => getComputedStyle(each)[each.tagName === 'text' ? 'fill' : 'color'])"
    )
    assert set(colours) == {"rgb(1, 2, 3)"}
    selectors = page.evaluate("[...document.styleSheets[0].cssRules].flatMap(rule => rule.selectorText.split(', '))")
    assert {selector.split()[0] for selector in selectors} == {".itc"}
