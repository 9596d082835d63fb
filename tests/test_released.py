"""What releases 0.1.0 and 0.2.0 offered and wrote keeps working. Nothing here may be changed or removed."""

import inspect
import json
import operator
import re
from pathlib import Path

import pytest

import itc_plugin as itc
from itc_plugin.cli import main
from itc_plugin.cli.parser import build_parser

RELEASED = Path(__file__).parent / "released"
# The lists of names leave out these two constructors.
CONSTRUCTORS = {"0.1.0": [], "0.2.0": ["Covariance(matrix, n_rows)", "Experiments(column, targets)"]}
# "auto" is the earlier "parents", but for the confounders that an order in time names and a learned graph drops.
CORRECTED_DEFAULTS = {("possible_effects", "adjustment"): "auto", ("check_effect", "adjustment"): "auto"}


@pytest.mark.parametrize("release", CONSTRUCTORS)
def test_every_name_and_argument_is_kept(release):
    for line in (RELEASED / release / "public_surface.txt").read_text().splitlines() + CONSTRUCTORS[release]:
        path, bracket, arguments = line.partition("(")
        owner, _, member = path.rpartition(".")
        if owner and member in getattr(getattr(itc, owner), "__dataclass_fields__", ()):
            continue
        thing = operator.attrgetter(path)(itc)
        if bracket:
            old = inspect.signature(eval(f"lambda {arguments[:-1]}: None")).parameters
            new = {name: each for name, each in inspect.signature(thing).parameters.items() if name != "self"}
            for name, each in old.items():
                default = CORRECTED_DEFAULTS.get((path, name), each.default)
                assert (new[name].kind, new[name].default) == (each.kind, default), line
            positional = [name for name, each in old.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
            assert list(new)[: len(positional)] == positional, line
            assert all(new[name].default is not inspect.Parameter.empty for name in new.keys() - old.keys()), line


def test_every_flag_is_kept():
    shared = (
        "f --json --graph g --treatment x --target y --penalty 2 --learner pc --method ida --ci-test gsq --alpha 0.1 "
        "--knowledge k --kind binary --missing drop --on-invalid raise --seed 1 --jobs 2 --sep ; --decimal , "
        "--encoding cp1250 --header-line 1 --sheet s --format dot --convention pcalg "
    )
    resampled = "--bootstrap 5 --resampling replacement"
    for command, own in {
        "classify": resampled,
        "table": resampled,
        "effects": "--adjustment optimal --estimator e",
    }.items():
        assert build_parser().parse_args([command, *(shared + own).split()]).random_state == 1


NODES = '  "Größe"\n  "x.2"\n  "out-come"\n  "7"\n  "a_b"\n  "alone"\n'
ARROWS = '  "Größe" -> "out-come"\n  "x.2" -> "out-come"\n  "out-come" -> "7"\n'
FILES = {
    "tetrad": "Graph Nodes:\nGröße;x.2;out-come;7;a_b;alone\n\nGraph Edges:\n"
    "1. Größe --> out-come\n2. x.2 --> out-come\n3. out-come --> 7\n4. Größe --- a_b\n",
    "dagitty": f'pdag {{\n{NODES}{ARROWS}  "Größe" -- "a_b"\n}}\n',
    "dot": f'digraph {{\n{NODES}{ARROWS}  "Größe" -> "a_b" [dir=none]\n}}\n',
}


@pytest.mark.parametrize("format", FILES)
def test_its_graph_files_read_back(format, tmp_path):
    (tmp_path / "graph").write_text(FILES[format], encoding="utf-8")
    graph = itc.read_graph(tmp_path / "graph")
    assert graph.nodes == ("Größe", "x.2", "out-come", "7", "a_b", "alone")
    assert graph.directed_edges == (("Größe", "out-come"), ("x.2", "out-come"), ("out-come", "7"))
    assert graph.undirected_edges == (("Größe", "a_b"),)


RECORD = dict.fromkeys(["learner", "method", "ci_test", "alpha", "penalty", "n_rows", "kinds", "caveats"])
RESAMPLED = RECORD | dict.fromkeys(["n_resamples", "n_failed", "resampling"])
CLASSES = ["definite_non_cause", "possible_cause", "definite_cause"]
RELATION = RECORD | dict.fromkeys(["treatment", "target", "type", "is_definite_cause", "without_knowledge"])
RELATION["evidence"] = dict.fromkeys(["path", "critical_set", "non_adjacent", "routes", "tests"])
TABLE = RECORD | dict.fromkeys(["treatments", "targets", "types"])
EFFECTS = RECORD | dict.fromkeys(["bounds", "is_identified", "estimator", "adjustment"]) | {"relation": RELATION}
EFFECTS["effects"] = dict.fromkeys(
    ["parents", "adjustment_set", "estimate", "std_error", "ci_low", "ci_high", "p_value", "is_model"]
)
BOOTSTRAP = RESAMPLED | {
    "relation": RELATION,
    "shares": dict.fromkeys(CLASSES, dict.fromkeys(["share", "low", "high"])),
}
PAIRS = RESAMPLED | {"pairs": dict.fromkeys(["treatment", "target", "type", *CLASSES, "stability", "low", "high"])}


def check_keys(found, expected):
    for one in found if isinstance(found, list) else [found]:
        assert expected.keys() <= one.keys()
        for key, inner in expected.items():
            if inner:
                check_keys(one[key], inner)


@pytest.mark.parametrize(
    ("ask", "command", "keys"),
    [
        (lambda rows: itc.classify_relation(rows, "a", "d"), "classify", RELATION),
        (itc.classify_all, "table", TABLE),
        (lambda rows: itc.possible_effects(rows, "a", "d"), "effects", EFFECTS),
        (lambda rows: itc.bootstrap_relation(rows, "a", "d", n_resamples=2), "classify --bootstrap 2", BOOTSTRAP),
        (lambda rows: itc.bootstrap_all(rows, n_resamples=2), "table --bootstrap 2", PAIRS),
    ],
)
def test_every_key_is_kept(ask, command, keys, rows, tmp_path, capsys):
    check_keys(ask(rows).to_dict(), keys)
    rows.to_csv(tmp_path / "rows.csv", index=False)
    assert main([*command.split(), "--treatment", "a", "--target", "d", "--json", str(tmp_path / "rows.csv")]) == 0
    check_keys(json.loads(capsys.readouterr().out), keys)


def test_the_keys_of_a_test_are_kept(rows):
    (test, *_) = itc.classify_relation(rows, "a", "d", learner="mb-by-mb").to_dict()["evidence"]["tests"]
    assert {"conditioning", "p_value", "independent", "estimate"} <= test.keys()


@pytest.mark.parametrize("line", (RELEASED / "0.2.0" / "flags.txt").read_text().splitlines(), ids=lambda line: line[:5])
def test_every_flag_of_0_2_0_is_kept(line, capsys):
    command, *flags = line.split()
    with pytest.raises(SystemExit):
        main([command, "--help"])
    declared = re.findall(r"(?m)^  (-\S.*?)(?:  |$)", capsys.readouterr().out)
    assert set(flags) <= set(re.findall(r"--[\w-]+", " ".join(declared)))


@pytest.mark.parametrize("format", ["tetrad", "dagitty", "dot"])
def test_the_pag_files_of_0_2_0_read_back(format):
    graph = itc.read_graph(RELEASED / "0.2.0" / f"pag.{format}")
    edges = ["Größe o-> x.2", "x.2 <-> out-come", "b o-> out-come", "out-come --> 7", "p o-o q"]
    assert graph.nodes == ("Größe", "x.2", "out-come", "b", "7", "p", "q")
    assert graph == itc.PAG.from_edges([edge.split() for edge in edges])


def check_like(found, stored):
    """Every stored key is there, and holds the same kind of value."""
    if isinstance(stored, dict):
        for key, inner in stored.items():
            check_like(found[key], inner)
    elif isinstance(stored, list):
        assert isinstance(found, list)
        for one, other in zip(found, stored):
            check_like(one, other)
    elif stored is not None:
        assert type(found) is type(stored)


@pytest.mark.parametrize(
    ("name", "ask", "command"),
    [
        ("relation", itc.classify_relation, "classify"),
        ("table", lambda rows, *pair: itc.classify_all(rows), "table"),
        ("effects", itc.possible_effects, "effects"),
        ("bootstrap", lambda *question: itc.bootstrap_relation(*question, n_resamples=5), "classify --bootstrap 5"),
    ],
)
def test_every_key_of_0_2_0_is_kept(name, ask, command, tmp_path, capsys):
    stored = json.loads((RELEASED / "0.2.0" / f"{name}.json").read_text())
    rows = itc.datasets.simulate(itc.datasets.asia_graph(), 2000)
    check_like(ask(rows, "smoking", "dyspnoea").to_dict(), stored)
    rows.to_csv(tmp_path / "rows.csv", index=False)
    pair = [] if name == "table" else ["--treatment", "smoking", "--target", "dyspnoea"]
    assert main([*command.split(), *pair, "--json", str(tmp_path / "rows.csv")]) == 0
    check_like(json.loads(capsys.readouterr().out), stored)
