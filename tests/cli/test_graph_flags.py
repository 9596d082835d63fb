"""A graph file means the same to the command as to Python, and what it declares is obeyed."""

import json

import networkx as nx
import pytest

import itc_plugin as itc
from itc_plugin.cli import main


def tetrad(folder, edges, more=""):
    nodes = sorted({end for edge in edges for end in edge.split()[::2]})
    lines = "".join(f"{number}. {edge}\n" for number, edge in enumerate(edges, 1))
    (folder / "graph.txt").write_text(f"Graph Nodes:\n{';'.join(nodes)}\n\nGraph Edges:\n{lines}{more}")
    return folder / "graph.txt"


def asked(path, capsys):
    assert main(f"classify --graph {path} --hidden-confounders --treatment a --target b --json".split()) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("edges", [["a --> b", "b <-> c", "c --> d"], ["a --> b", "b --> c", "b <-> c"]])
def test_an_admg_is_taken_at_its_word(edges, tmp_path, capsys):
    answer = asked(tetrad(tmp_path, edges), capsys)
    assert (answer["type"], answer["caveats"]) == ("explicit_cause", [])


def test_the_advice_for_a_result_of_pc_works(tmp_path, capsys):
    edges = ["a --> b", "b <-> c", "d --> c"]
    assert "'Graph Attributes:' and 'itc_kind: dag_class'" in asked(tetrad(tmp_path, edges), capsys)["caveats"][0]
    answer = asked(tetrad(tmp_path, edges, "Graph Attributes:\nitc_kind: dag_class\n"), capsys)
    assert (answer["type"], answer["caveats"]) == ("possible_cause", [])


@pytest.mark.parametrize("suffix", ["txt", "dot", "dagitty"])
def test_a_declared_dag_stays_one_though_it_is_alone_in_its_class(suffix, tmp_path, capsys):
    itc.write_graph(nx.DiGraph([("a", "b"), ("c", "b")], itc_kind="dag"), tmp_path / f"graph.{suffix}")
    assert asked(tmp_path / f"graph.{suffix}", capsys)["type"] == "explicit_cause"


def test_a_general_graph_can_be_declared_a_dag():
    graph = itc.CPDAG.from_edges([("a", "b"), ("c", "b")]).to_causal_learn()
    graph.add_attribute("itc_kind", "dag")
    assert itc.classify_relation(graph, "a", "b", hidden_confounders=True).type == "explicit_cause"


@pytest.mark.parametrize(("edges", "words"), [("z -> x", "the instrument z"), ("z -> y", "path x <-- U --> y")])
def test_effects_takes_a_drawing_with_a_latent_node(edges, words, tmp_path, capsys):
    dag = nx.DiGraph(["xy", "Ux", "Uy", edges.split(" -> ")])
    itc.datasets.simulate(dag, 500).drop(columns="U").to_csv(tmp_path / "rows.csv", index=False)
    (tmp_path / "graph.dagitty").write_text(f"dag {{ U [latent]; U -> x; U -> y; x -> y; {edges} }}")
    command = f"effects {tmp_path}/rows.csv --graph {tmp_path}/graph.dagitty --treatment x --target y".split()
    assert main(command) == 0 and words in capsys.readouterr().out
    assert main([*command, "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["effects"]
    assert [row["identified_by"] for row in rows] == ["instrument"] * (edges == "z -> x")
