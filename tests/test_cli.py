"""The `itc` command."""

import csv
import json
import shlex

import pytest

import itc_plugin as itc
from itc_plugin.cli import main


@pytest.fixture
def run(rows, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows.to_csv("rows.csv", index=False)
    itc.write_graph(itc.classify_all(rows).graph, "graph.dot")
    (tmp_path / "known.txt").write_text("/knowledge\nrequiredirect\ne f\n")

    def run(line):
        capsys.readouterr()
        try:
            code = main(shlex.split(line))
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("classify rows.csv --treatment a --target d", "Directed path: a -> c -> d."),
        ("classify rows.csv --treatment a --target d --alpha 0.001", "learner mb-by-mb"),
        ("classify rows.csv --treatment a --target d --penalty 4 --kind a=continuous", "penalty 4"),
        (
            "classify --graph graph.dot --treatment e --target f --knowledge known.txt",
            "rests on the background knowledge",
        ),
        ("classify rows.csv --treatment a --target d --bootstrap 5", "definite cause 100%"),
        ("table rows.csv --treatment e --target f --target a", "treatment,f,a\ne,possible_cause,definite_non_cause\n"),
        ("table rows.csv --bootstrap 3", "a,d,explicit_cause,0,0,1,1,"),
        ("effects rows.csv --graph graph.dot --treatment e --target f", "nonzero in some"),
        ("demo", "From 10,000 sampled patients, without the graph\n\nsmoking is an implicit cause of dyspnoea,"),
    ],
)
@pytest.mark.assessed
def test_commands(line, expected, run):
    code, out, _ = run(line)
    assert code == 0 and expected in out
    code, out, err = run(f"{line} --json")
    assert (code, err) == (0, "") and isinstance(json.loads(out), dict)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("classify rows.csv --treatment A --target d", "Closest: 'a'"),
        ("classify nothing.csv --treatment a --target d", "Cannot read 'nothing.csv'"),
        ("classify rows.csv --treatment a", "--target"),
        ("table", "Give a data file"),
        ("table rows.csv --learner ges --alpha 0.01", "--alpha would be ignored by --learner 'ges'"),
        ("table rows.csv --resampling replacement", "without --bootstrap"),
        ("table rows.csv --convention pcalg", "without --graph"),
        ("effects --graph graph.dot --treatment a --target d", "Pass a data file"),
    ],
)
def test_errors_are_one_line(line, expected, run):
    code, out, err = run(line)
    assert code and not out and err.count("\n") == 1 and err.startswith("itc: error: ") and expected in err


@pytest.mark.parametrize("extra", ["", "--bootstrap 2"])
def test_formulas_stay_text_and_caveats_go_to_stderr(extra, run, rows):
    rows.set_axis(["=1+1", "+b", "-c", "@d", "e", "f"], axis=1).assign(same=1).to_csv("odd.csv", index=False)
    _, out, err = run(f"table odd.csv {extra}")
    cells = [cell for line in csv.reader(out.splitlines()) for cell in line]
    assert "'=1+1" in cells and not any(cell.startswith(tuple("=+-@")) for cell in cells)
    assert err == "itc: warning: Left out of the analysis: 'same' (constant).\n"


def test_sachs(run, public_data):
    code, out, _ = run(
        f"classify {shlex.quote(str(public_data / 'sachs/observational.csv'))} --treatment PKC --target P38"
    )
    assert code == 0 and "PKC is a possible cause of P38" in out and "853 rows" in out
