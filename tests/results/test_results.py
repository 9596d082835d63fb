"""Tables, text, HTML and pictures."""

import json
import pickle
from itertools import combinations

import matplotlib
import pytest
import truth
from matplotlib import pyplot
from matplotlib.patches import FancyBboxPatch, Polygon

import itc_plugin as itc

matplotlib.use("Agg")

MARKUP, FORMULA = "<script>x</script>", r"$\nosuch{$"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def results(rows):
    frame = rows.rename(columns={"a": MARKUP, "d": FORMULA})
    return [
        itc.classify_relation(frame, MARKUP, FORMULA),
        itc.classify_relation(frame, MARKUP, FORMULA, learner="mb-by-mb"),
        itc.classify_all(frame),
        itc.possible_effects(frame, MARKUP, FORMULA),
        itc.bootstrap_relation(frame, MARKUP, FORMULA, n_resamples=3),
        itc.bootstrap_all(frame, n_resamples=3),
    ]


def test_names_stay_text(results, rows):
    for result in results:
        assert "<script>" not in result._repr_html_() and "&lt;script&gt;" in result._repr_html_()
        ax = pyplot.subplots()[1]
        assert result.plot(ax=ax) is ax
        ax.figure.canvas.draw()  # This fails on a name that is typeset as a formula.
        assert any(FORMULA in text.get_text() for text in ax.findobj(matplotlib.text.Text))
    row = itc.possible_effects(rows.rename(columns={"a": MARKUP}), "c", "d")[0]
    assert all("&lt;script&gt;" in each._repr_html_() for each in (results[0].graph, row))


def test_results_are_short_serialisable_and_picklable(results):
    for result in results:
        assert len(repr(result)) < 160 and "\n" not in repr(result)
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == pickle.loads(pickle.dumps(result)).to_dict()


def test_the_frame(asia):
    frame = itc.classify_all(asia, treatments=["xray", "smoking"], targets=["smoking", "dyspnoea"]).to_frame()
    assert frame.isna().to_numpy().tolist() == [[False, False], [True, False]] and (frame.dtypes == "category").all()
    assert frame.loc["smoking", "dyspnoea"] == itc.RelationType.IMPLICIT_CAUSE


def test_a_partial_table_refuses_what_it_cannot_know(asia):
    table = itc.classify_all(asia, treatments="lung_cancer")
    for ask in (lambda: table["asia", "xray"], lambda: table.mediators("lung_cancer", "xray")):
        with pytest.raises(itc.ITCError, match="not among this table's treatments"):
            ask()


def test_rows_that_contradict_each_other_get_a_caveat(rows):
    with pytest.warns(itc.ITCWarning, match="'e' and 'f' come out as definite causes of each other"):
        itc.classify_all(itc.PDAG.from_edges(nodes=["e", "f"]), data=rows, method="local")


def check_readable(ax):
    ax.figure.canvas.draw()
    boxes = [patch.get_window_extent() for patch in ax.patches if isinstance(patch, FancyBboxPatch)]
    heads = [patch.get_window_extent().padded(-0.5) for patch in ax.patches if isinstance(patch, Polygon)]
    assert not any(a.overlaps(b) for a, b in combinations(boxes + heads, 2))
    for box, text in zip(boxes, ax.texts, strict=True):
        extent = text.get_window_extent()
        assert box.x0 < extent.x0 < extent.x1 < box.x1 and text.get_size() > 6
    return {text.get_text() for text in ax.texts}


def test_pictures_of_a_large_graph_are_readable():
    table = itc.classify_all(itc.CPDAG.from_dag(itc.datasets.random_dag(1000, 3)), treatments=range(60))
    examples = {kind: pair for pair, kind in truth.types_of(table).items()}
    assert len(examples) == 4
    for pair in examples.values():
        relation = table.relation(*pair)
        assert {*pair, *relation.evidence.non_adjacent} <= check_readable(relation.plot())
    assert len(check_readable(table.plot_graph(examples["explicit_cause"][1]))) <= 25
    ax = table.plot()
    ax.figure.canvas.draw()
    extents = [label.get_window_extent() for label in ax.get_xticklabels() + ax.get_yticklabels()]
    assert not any(a.overlaps(b) for a, b in combinations(extents, 2))


@pytest.mark.filterwarnings(truth.QUIET)
def test_a_cycle_can_be_drawn():
    graph = itc.PDAG.from_edges([("a", "b"), ("b", "c"), ("c", "a")])
    assert check_readable(itc.classify_relation(graph, "a", "c").plot()) == {"a", "b", "c"}
