"""`read_graph` and `write_graph`."""

import contextlib
import json
import random
import shutil
import subprocess

import pytest
import truth

import itc_plugin as itc
from itc_plugin.io.dot_syntax import DotFile

EXPECTED = itc.PDAG.from_edges([("a", "b"), ("c", "b")], [("c", "d")])
FILES = [
    "Graph Nodes:\na;b;c;d\n\nGraph Edges:\n1. a --> b dd nl\n2. b <-- c\n3. c --- d\n\nGraph Attributes:\nBIC: 3\n",
    'pdag {\nbb="0,0,1,1"\na [exposure,pos="1,2"]\na -> b <- c\nc -- d\n}',
    '// note\nstrict digraph "G" { rankdir=LR; node [shape=box];'
    " {a c} -> b:n [label=<<b>x</b>>]; /* */ c -> d [dir=none] }",
    "digraph { a -> b; b -> c [dir=back]; c -> d; d -> c }",
    "digraph { a -> b; c -> b; subgraph s { edge [arrowhead=none]; c -> d } a -> d [style=invis] }",
    "digraph { a -> b; c -> b; c -- d }",
    'graph [ directed 1 node [ id 0 label "a" ] node [ id 1 label "b" ]'
    ' node [ id 2 label "c" ] node [ id 3 label "d" ]\n'
    "edge [ source 0 target 1 ] edge [ source 2 target 1 ] edge [ source 2 target 3 ] edge [ source 3 target 2 ] ]",
    "My edges\nweight,source,target,note\n2,a,b,x\n1,c,b,\n1,c,d,\n1,d,c,\n0,a,d,\n",
    "To,From\nb,a\nb,c\nc,d\nd,c\n",
    "a\tb\t1\nc\tb\t0.5\nc\td\t1\nd\tc\t1\na\td\t0\n",
    "# my graph\na -> b\nb <- c\nc -- d\n",
]
MATRICES = [",a,b,c,d\na,0,1,0,0\nb,0,0,0,0\nc,0,1,0,1\nd,0,0,1,0\n", "a b c d\n0 1 0 0\n0 0 0 0\n0 1 0 1\n0 0 1 0\n"]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "graph").write_bytes(content if isinstance(content, bytes) else content.encode())
        return itc.read_graph(tmp_path / "graph", **options)

    return read


@pytest.mark.parametrize("text", FILES)
def test_formats(text, read):
    assert read(text) == read(text.replace("\n", "\r\n").encode("utf-16")) == EXPECTED


@pytest.mark.parametrize("text", MATRICES)
def test_matrices_need_a_convention(text, read):
    assert read(text, convention="row-to-column") == EXPECTED
    with pytest.raises(itc.GraphError, match="state its convention"):
        read(text)


def test_what_causal_learn_prints_and_draws(read):
    from causallearn.utils.GraphUtils import GraphUtils

    graph = EXPECTED.to_causal_learn()
    assert read(str(graph)) == read(GraphUtils.to_pydot(graph).to_string()) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("digraph {\na -> b\nb -> ;\n}", "Line 3"),
        ('dag {\na -> "b\n}', "Line 2"),
        ("digraph {\na -> b", "Line 2.*end of the file"),
        ("Graph Nodes:\na;b\n\nGraph Edges:\n1. a ==> b", "Line 5"),
        ("Graph Nodes:\na;b\n\nGraph Edges:\n1. a --> z", "Line 5 uses 'z'"),
        ("graph [\nnode [ id 0 ]\nnode [ id 1 ? ] ]", "Line 3"),
        ("a,b\nc\n", "Line 2"),
        ("dag { a -> b b -> a }", "two different edges"),
        ("digraph " + "{" * 5000, "nests"),
        ("pag { a @-> b b -- c }", "selection bias"),
    ],
)
def test_refusals(text, message, read):
    with pytest.raises(itc.GraphError, match=message):
        read(text)


def test_conflict_edges_survive_in_tetrad_text_only(read, tmp_path):
    graph = read("Graph Nodes:\na;b\n\nGraph Edges:\n1. b <-> a")
    itc.write_graph(graph, tmp_path / "out.txt")
    assert itc.read_graph(tmp_path / "out.txt") == graph != itc.PDAG.from_edges(undirected=[("a", "b")])
    with pytest.raises(itc.GraphError, match="conflict edges"):
        itc.write_graph(graph, tmp_path / "out.dot")


PUBLIC = {
    "dagitty/Polzer_2012.txt": (14, 69, 0),
    "dagitty/confounding.txt": (5, 7, 0),
    "dagitty/paths.txt": (17, 19, 0),
    "dagitty/pdag_1.txt": (7, 6, 1),
    "dot/simple_graph_example.dot": (3, 3, 0),
    "gml/falsify_sachs.gml": (11, 19, 0),
    "gml/simple_graph_example.gml": (3, 3, 0),
    "pcalg/amat.csv": "state its convention",
    "tetrad/graph.10.txt": (20, 30, 0),
    "tetrad/sachs.2005.ground.truth.graph.txt": (11, 20, 0),
    "tetrad/sachs.2005.knowledge.txt": "knowledge file",
    "tetrad/tetrad_graph_linear_10.txt": (20, 17, 10),
}


@pytest.mark.parametrize("name", PUBLIC)
def test_public_files(name, public_data):
    path = public_data / "graph_files" / name
    if isinstance(PUBLIC[name], str):
        with pytest.raises(itc.GraphError, match=PUBLIC[name]):
            itc.read_graph(path)
    else:
        graph = itc.read_graph(path)
        assert (len(graph.nodes), len(graph.directed_edges), len(graph.undirected_edges)) == PUBLIC[name]


def test_pcalgs_matrix_runs_from_column_to_row(public_data):
    graph = itc.read_graph(public_data / "graph_files/pcalg/amat.csv", convention="pcalg")
    assert graph == itc.PDAG.from_edges([("B", "D"), ("C", "D")], [("A", "B"), ("A", "C")])


@pytest.mark.parametrize("format", ["tetrad", "dagitty", "dot"])
def test_names_round_trip_or_are_refused(format, tmp_path):
    pieces = [*"ab1é体.", *' "\\\n;,(#<{=', "->", "-->", "node", "//", "/*", "*/", "Graph", "triples:", "\u00a0"]
    written, path = 0, tmp_path / "graph"
    for seed in range(400):
        rng, graph = random.Random(seed), truth.with_extra_arrows(truth.random_dag(seed, most=5), seed)
        weights = [8] * 6 + [1] * (len(pieces) - 6)
        names = {"".join(rng.choices(pieces, weights, k=rng.randint(1, 2))) for _ in range(30)}
        graph = itc.as_graph(graph, rng.sample(sorted(names), 5))
        path.write_text("old")
        try:
            itc.write_graph(graph, path, format=format)
        except itc.GraphError:
            assert path.read_text() == "old"
        else:
            written += 1
            assert itc.read_graph(path) == graph and itc.read_graph(path).nodes == graph.nodes
    assert 100 < written < 400


@pytest.mark.filterwarnings(truth.QUIET)
def test_any_input_gives_a_result_or_our_error(read, tmp_path):
    knowledge, results = "/knowledge\naddtemporal\n1* a c\n2 b\nforbiddirect\nd c\n", []
    for number, content in enumerate(truth.damaged([*FILES, *MATRICES, knowledge], count=4000)):
        with contextlib.suppress(itc.ITCError):
            results.append(read(content, convention=None if number % 5 else "pcalg"))
        with contextlib.suppress(itc.ITCError):
            results.append(itc.classify_all(EXPECTED, knowledge=tmp_path / "graph").graph)
    assert 200 < len(results) < 4000 and all(isinstance(graph, itc.PDAG | itc.PAG) for graph in results)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("digraph { a -> b, c }", "a -> b, a -> c"),
        ('digraph { edge [dir=none]; a -> b [dir=""]; c -> d }', "a -> b, c - d"),
        ('digraph { "x" + "y" -> c; आयु -> रोग }', "xy -> c, आयु -> रोग"),
        ('dag { graph [bb="0,0,1,1"] a [e] a -> { b c } }', "a -> b, a -> c"),
        ("Graph Nodes:\nage;body mass;body\n\nGraph Edges:\n1. age --> body mass dd", "age -> body mass"),
        (
            "Graph Nodes:\nA;B;C\nGraph Edges:\n1. A --> C [A --> C dd]:0.7;[no edge]:0.3\n2. B ... A [no edge]:1",
            "A -> C",
        ),
        ('graph [ directed 1 node [ id 0 name "a" ] node [ id 1 name "b" ] edge [ source 0 target 1 ] ]', "a -> b"),
    ],
)
def test_the_corners_of_the_grammars(text, edges, read):
    assert repr(read(text)).endswith(f": {edges})")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dag { a -> s <- b s [selected] }", "selected on 's'"),
        ("digraph {\na -> b [dir=sideways] }", "Line 2.*sideways"),
        ("digraph { a -> node }", "keyword 'node'"),
        ("Graph Nodes:\na;b\nGraph Edges:\n1. a --> b nonsense", "Line 4"),
        ("Graph Nodes:\na;b\nGraph Attributes:\n1. a --> b", "Line 4"),
        ("from,to,lag\na,b,1\n", "'lag'"),
        ("from,to,weight\na,b,0.9\nb,a,0.001\n", "weights 0.9 and 0.001"),
    ],
)
def test_what_is_not_understood_is_not_skipped(text, message, read):
    with pytest.raises(itc.GraphError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [("regulator,gene\na,b\nb,c\n", "first line"), ("from,to\nage,smoking\nSmoking,cancer\n", "only in case")],
)
def test_doubts_about_an_edge_list(text, message, read):
    with pytest.warns(itc.ITCWarning, match=message):
        itc.classify_all(read(text))


def test_groups_in_a_knowledge_file(tmp_path):
    (tmp_path / "k").write_text("/knowledge\naddtemporal\nforbiddengroup\nb d\na c\n")
    lines = itc.PDAG.from_edges(undirected=[("a", "b"), ("c", "d")])
    assert itc.classify_all(lines, knowledge=tmp_path / "k").graph.directed_edges == (("a", "b"), ("c", "d"))
    (tmp_path / "k").write_text("/knowledge\nrequiredgroup\nb d\n")
    with pytest.raises(itc.ITCError, match="Line 3"):
        itc.classify_all(lines, knowledge=tmp_path / "k")


@pytest.mark.parametrize(("name", "format"), [("node", "dagitty"), ("graph", "dagitty"), ("[Ca]", "tetrad")])
def test_names_that_the_other_tool_would_misread(name, format, tmp_path):
    with pytest.raises(itc.GraphError, match="Rename"):
        itc.write_graph(itc.PDAG.from_edges([(name, "b")]), tmp_path / "g", format=format)


def random_dot(rng, operator, depth=0):
    def name():
        return rng.choice(["a", "b", '"c"', "d:n", '"e" + "f"', "é", "<g>", "-1.5", '"h\\"i"', "j:p:s"])

    def operand():
        if depth < 2 and rng.random() < 0.2:
            return rng.choice(["", "subgraph ", "subgraph s ", "subgraph t "]) + random_dot(rng, operator, depth + 1)
        return ", ".join(name() for _ in range(rng.choice([1, 1, 1, 2])))

    def attributes():
        choices = ["dir=none", "dir=back", 'dir=""', "dir=both", "arrowhead=none", "arrowtail=odot", "label=<<b>x</b>>"]
        return "".join(f"[{rng.choice(';, ').join(rng.sample(choices, 2))}]" for _ in range(rng.choice([0, 1, 1, 2])))

    makers = [lambda: f"edge [color=red]{attributes()}", operand, lambda: "rankdir=LR /* a -> b */ // c\n"]
    makers += [lambda: f" {operator} ".join(operand() for _ in range(rng.randint(2, 3))) + attributes()] * 3
    return "{" + rng.choice([";", " ", "\n"]).join(rng.choice(makers)() for _ in range(rng.randint(1, 4))) + "}"


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed.")
def test_dot_is_read_as_graphviz_reads_it():
    def ends(tail, head, style):
        return tail, head, *(style.get(key) or "" for key in ("dir", "arrowhead", "arrowtail"))

    for seed in range(250):
        rng = random.Random(seed)
        text = (
            rng.choice(["digraph ", "strict digraph G "]) + random_dot(rng, "->")
            if seed % 4
            else "graph " + random_dot(rng, "--")
        )
        theirs = json.loads(
            subprocess.run(["dot", "-Tdot_json"], input=text.encode(), capture_output=True, check=True).stdout
        )
        names = {node["_gvid"]: node["name"] for node in theirs.get("objects", [])[theirs["_subgraph_cnt"] :]}
        ours = DotFile(text)
        assert set(ours.nodes) == set(names.values()), text
        expected = {ends(names[edge["tail"]], names[edge["head"]], edge) for edge in theirs.get("edges", [])}
        assert {ends(edge.tail, edge.head, edge.attributes) for edge in ours.edges} == expected, text
