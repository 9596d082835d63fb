"""Further columns in a list of edges, from a file and from a DataFrame."""

import pandas as pd
import pytest

import itc_plugin as itc

CHAIN = itc.PDAG.from_edges([("a", "b"), ("b", "c")])


def edges(**columns):
    return pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], **columns})


@pytest.fixture(params=["file", "frame"])
def read(request, tmp_path):
    def through_a_file(frame):
        frame.to_csv(tmp_path / "edges.csv", index=False)
        return itc.read_graph(tmp_path / "edges.csv")

    return through_a_file if request.param == "file" else itc.as_graph


@pytest.mark.parametrize(
    "columns",
    [
        {"Remarks": ["checked", "see Smith, 2019"]},
        {"notes": ["0", "-"]},
        {"weight": [1, 2], "Comment": ["checked", None], "doi": ["10.1/x", ""]},
        {"anything": [None, None]},
    ],
)
def test_remarks_and_empty_columns_are_passed_over(columns, read):
    table = itc.classify_all(read(edges(**columns)))
    assert table.graph == CHAIN and not table.caveats


def test_a_frame_with_remarks_is_a_graph_and_not_data():
    assert itc.classify_all(edges(Remarks=["checked", "unsure"])).graph == CHAIN


@pytest.mark.parametrize(
    "columns",
    [
        {"way": ["forward", "reverse"]},
        {"weight": [1, 2], "arrow": ["->", "<->"]},
        {"strength": [0.5, 0], "notes": ["x", "y"]},
        {"type": ["->", "->"], "years_later": [0, 1]},
        {"weight": [1, 2], "notes": ["checked", "<->"]},
    ],
)
def test_any_other_column_that_is_not_read_is_named(columns, read):
    with pytest.warns(itc.ITCWarning, match="'(way|arrow|strength|years_later|notes)' went unread"):
        assert itc.classify_all(read(edges(**columns))).graph == CHAIN


def test_cells_beyond_the_header_are_named(tmp_path):
    (tmp_path / "edges.csv").write_text("from,to\na,b\nb,c,<->\n")
    with pytest.warns(itc.ITCWarning, match="'column 3' went unread"):
        itc.classify_all(itc.read_graph(tmp_path / "edges.csv"))


def test_a_third_column_of_weights_or_marks_is_read_under_any_name(read):
    assert read(edges(beta=[0.5, 0])).directed_edges == (("a", "b"),)
    assert read(edges(arrow=["->", "--"])).undirected_edges == (("b", "c"),)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"arrow": ["->", "=>"]}, "is not an edge"),
        ({"Remarks": ["checked", "<->"]}, "is not an edge"),
        ({"Delay": [0, 1]}, "column 'Delay'"),
        ({"notes": ["x", "y"], "lag": [0, 1]}, "column 'lag'"),
        ({"type": ["->", "->"], "direction": ["->", "<-"]}, "two different marks"),
    ],
)
def test_refusals(columns, message, read):
    with pytest.raises(itc.GraphError, match=message):
        read(edges(**columns))


@pytest.mark.parametrize(
    ("text", "edges", "caveat"),
    [
        ("source,target,p_value\na,b,0\nb,c,0.01", ["bc"], "its zeros mean no edge: a -> b"),
        ("source,target,sign\na,b,-\nb,c,-", ["ab", "bc"], "'sign' went unread"),
        ("from,to,evidence\na,b,Smith\nb,c,2019", ["ab", "bc"], "'evidence' went unread"),
        ("effect,from,to\npositive,a,b", ["ab"], "'effect' went unread"),
        ("source,cause,effect\nSmith,a,b", ["ab"], "'source' went unread"),
    ],
)
def test_a_further_column_changes_no_edge_in_silence(text, edges, caveat, tmp_path):
    (tmp_path / "edges.csv").write_text(text)
    graph = itc.read_graph(tmp_path / "edges.csv")
    assert graph.directed_edges == tuple(map(tuple, edges))
    with pytest.warns(itc.ITCWarning, match=caveat):
        itc.classify_all(graph)


def test_a_polars_table_of_edges():
    polars = pytest.importorskip("polars")
    assert itc.as_graph(polars.DataFrame({"from": ["a"], "to": ["b"]})).directed_edges == (("a", "b"),)
