"""What the report says. `test_in_browser.py` has how it behaves."""

import base64
import html
import json
import re
import zlib

import numpy as np
import pandas as pd
import pytest
import truth
from matplotlib import pyplot

import itc_plugin as itc
from itc_plugin.cli import main
from itc_plugin.results.record import brief_of

pytestmark = pytest.mark.filterwarnings(truth.QUIET)


@pytest.fixture
def written(tmp_path):
    def page_of(table, pair=None):
        table.to_html(tmp_path / "report.html", pair=pair)
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return page_of


@pytest.fixture
def change_score():
    x, before, noise = np.random.default_rng(0).normal(size=(3, 500))
    return pd.DataFrame({"x": x, "before": before, "after": before + x + noise, "change": x + noise})


def section(page, name):
    return re.search(rf'(?s)<section id="{name}".*?</section>', page)[0]


def words(markup):
    return html.unescape(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", "", markup))


def stored(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])


def cards(page):
    """The words of each pair's card."""
    names, packed = (stored(page)[key] for key in ("names", "cards"))
    unpacked = {x: json.loads(zlib.decompress(base64.b64decode(each))) for x, each in packed.items()}
    return {(names[int(x)], names[int(y)]): words(card) for x, row in unpacked.items() for y, card in row.items()}


def claims(page):
    return re.findall(r'class="claim"><b>(.*?)</b>', page)


@pytest.mark.parametrize("treatments", [None, ["x"]])
def test_a_derived_target_is_kept_throughout(change_score, written, treatments):
    page = written(itc.classify_all(change_score, treatments=treatments), ("x", "change"))
    assert stored(page)["names"] == ["x", "before", "change"] and ("x", "change") in cards(page)
    assert "<td>after</td>" in section(page, "about") and "<td>change</td>" not in page


def test_plot_graph_draws_a_derived_target(change_score):
    ax = itc.classify_all(change_score, assess=False).plot_graph("change")
    assert "change" in {text.get_text() for text in ax.texts}
    pyplot.close(ax.figure)


def test_the_question_has_the_answer_that_it_has_alone_and_says_if_the_table_differs(written):
    generator = np.random.default_rng(0)
    trial = pd.DataFrame(generator.normal(size=(400, 12))).add_prefix("v").assign(drug=np.arange(400) % 2)
    trial["v0"] -= trial.groupby("drug")["v0"].transform("mean") - 0.28 * trial["drug"]
    knowledge = itc.Knowledge(randomized=["drug"])
    table = itc.classify_all(trial, knowledge=knowledge)
    alone = itc.classify_relation(trial, "drug", "v0", knowledge=knowledge)
    assert alone.is_definite_cause and not table["drug", "v0"].is_definite_cause
    page = written(table, ("drug", "v0"))
    for told in (words(section(page, "answer")), cards(page)["drug", "v0"]):
        assert "drug causes v0" in told and brief_of(alone).effect in told
    assert brief_of(table.relation("drug", "v0")).verdict in words(section(page, "answer"))
    assert 'data-first="12" data-second="0"' in section(page, "graph")


def test_an_answer_that_the_table_shares_has_no_note_and_is_not_repeated(rows, written):
    page = written(itc.classify_all(rows), ("a", "c"))
    assert 'class="difference"' not in page and words(page).count("says that a causes c") == 1
    assert "3 firm causes among 29 other pairs" in page


def test_without_a_pair_firm_and_direct_causes_lead(rows, written):
    page = written(itc.classify_all(rows))
    found = [claim.removeprefix("Yes: the evidence says that ") for claim in claims(page)]
    assert [set(found[:2]), set(found[2:4])] == [{"a causes c.", "b causes c."}, {"a causes d.", "b causes d."}]
    assert section(page, "findings").count("95% interval") == 5


def test_when_nothing_is_firm_a_link_comes_once_with_a_next_step(rows, written):
    page = written(itc.classify_all(rows[["e", "f"]]))
    assert len(claims(page)) == 1
    assert re.search("No cause is firm among 2 pairs.*Next: If . came", words(section(page, "findings")))


def test_firm_and_doubtful_edges_differ(rows, written):
    table = itc.classify_all(rows)
    page = written(table)
    names, edges = stored(page)["names"], re.findall(r'data-first="(\d+)" data-second="(\d+)">(.*)', page)
    is_solid = {(names[int(a)], names[int(b)]): "dasharray" not in shapes for a, b, shapes in edges}
    assert is_solid == {pair: table.relation(*pair).is_firm for pair in is_solid}
    assert set(is_solid.values()) == {True, False}


def test_a_graph_over_time_has_each_variable_once_with_its_lags(written):
    series = np.random.default_rng(0).normal(size=(600, 2))
    for step in range(2, len(series)):
        series[step] += 0.6 * series[step - 1, 0], 0.8 * series[step - 2, 0]
    table = itc.classify_all(pd.DataFrame(series, columns=["rain", "river"]), repeated=itc.Repeated())
    graph = section(written(table, ("rain", "river")), "graph")
    assert re.findall("<text[^>]*>(.*?)</text>", graph) == ["2", "rain ↻", "river"]
    assert "follows its own past" in graph


@pytest.mark.parametrize("options", [{"learner": "mb-by-mb"}, {"assess": False}, {"hidden_confounders": True}])
def test_other_routes_have_a_report(rows, written, options):
    page = written(itc.classify_all(rows, **options), ("a", "d"))
    alone = brief_of(itc.classify_relation(rows, "a", "d", **options))
    assert alone.verdict.rpartition(" (")[0] in words(section(page, "answer")) and len(cards(page)) == 30


def test_the_command_speaks_in_flags_and_tells_of_a_left_out_column_once(rows, tmp_path, capsys):
    rows.rename(columns={"f": "score=1"}).assign(id=range(len(rows))).to_csv(tmp_path / "rows.csv", index=False)
    files = [str(tmp_path / "rows.csv"), "--output", str(tmp_path / "report.html")]
    assert main(["report", *files, "--treatment", "e", "--target", "score=1"]) == 0
    assert capsys.readouterr().out.startswith("Cannot tell: e is linked to score=1")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    everything = " ".join([words(page), *cards(page).values()])
    assert "--tier e --tier score=1" in everything and everything.count("an identifier") == 1
    assert not re.search(r"itc\.|kinds=|knowledge=|=True|--score", everything)


def test_too_many_pairs_an_absent_pair_and_a_bad_path_are_refused(asia, tmp_path):
    with pytest.raises(itc.ITCError, match="Choose some"):
        itc.classify_all(itc.datasets.random_dag(301)).to_html(tmp_path / "report.html")
    with pytest.raises(itc.ITCError, match="not among this table's treatments"):
        itc.classify_all(asia, treatments="xray").to_html(tmp_path / "report.html", pair=("smoking", "xray"))
    with pytest.raises(itc.ITCError, match="Cannot write"):
        itc.classify_all(asia).to_html(tmp_path / "absent" / "report.html")
    assert not list(tmp_path.iterdir())


def test_a_report_states_the_knowledge_that_it_rests_on(written, rows):
    known = itc.Knowledge(
        tiers=[["a", "b"], ["c"], ...], randomized=["a"], required=[("b", "c")], forbidden=[("c", "e")]
    )
    about = words(section(written(itc.classify_all(rows, knowledge=known)), "about"))
    assert "Assigned at random: a." in about and "first a and b; then c; then d, e and f." in about
    assert "Taken to be causes: b -> c." in about and "Ruled out as direct causes: c -> e." in about
    assert "taken as known" not in written(itc.classify_all(rows))


def test_a_trial_leads_the_findings_though_it_falls_short(written):
    rng = np.random.default_rng(0)
    arm, (a, noise) = np.arange(400) % 2, np.repeat(rng.normal(size=(2, 200)), 2, axis=1)
    frame = pd.DataFrame({"a": a, "b": rng.normal(a), "arm": arm, "y": 0.24 * arm + noise / noise.std()})
    table = itc.classify_all(frame.sample(frac=1, random_state=0), knowledge=itc.Knowledge(randomized=["arm"]))
    findings = words(section(written(table), "findings"))
    assert table["arm", "y"] == "definite_non_cause" and findings.index("arm on y") < findings.index("linked to")
    assert "Next: Say what came first" in findings


def test_what_chance_gives_a_trial_of_many_outcomes_is_no_finding(written):
    rng = np.random.default_rng(0)
    arm, noise = np.arange(400) % 2, np.repeat(rng.normal(size=(200, 12)), 2, axis=0)
    frame = pd.DataFrame(noise / noise.std(axis=0)).add_prefix("y").assign(arm=arm, y0=lambda f: f.y0 + 0.22 * arm)
    table = itc.classify_all(frame.sample(frac=1, random_state=0), knowledge=itc.Knowledge(randomized=["arm"]))
    assert table.relation("arm", "y0").effect.ci_low > 0
    assert "arm on y0" not in words(section(written(table), "findings"))


def test_a_step_that_ends_in_dots_is_set_off_whole(written, rows):
    table = itc.classify_all(rows.rename(columns={"a": "age"}), knowledge=itc.Knowledge(randomized=["b"]))
    assert "<code>tiers=[[&#x27;age&#x27;], ...]</code>" in section(written(table), "findings")
