"""The cache of compiled code. .ci/upgrade.py checks it across real upgrades."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import itc_plugin as itc
from itc_plugin.core import compiled, side_compiling
from itc_plugin.learning.learners.mixed import kicks, search


@pytest.mark.parametrize(
    ("file", "matters"),
    [
        ("__init__.py", True),
        ("core/limits.py", True),
        ("data/correlations.py", True),
        ("learning/learners/order/memo.py", True),
        *((f"learning/scores/{name}.py", True) for name in ("calling", "gaussian", "blocks", "counts")),
        ("results/plotting/charts.py", False),
    ],
)
def test_the_fingerprint_follows_the_kernels_and_their_constants(file, matters, tmp_path, monkeypatch):
    copy = shutil.copytree(Path(itc.__file__).parent, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(compiled, "__file__", str(copy / "core" / "compiled.py"))
    before = compiled.fingerprint.__wrapped__()
    (copy / file).write_bytes((copy / file).read_bytes() + b"\n")
    assert (compiled.fingerprint.__wrapped__() != before) == matters


def test_one_notice_for_all_kinds_of_table_and_the_cache_goes_where_asked(tmp_path):
    code = (
        "import itc_plugin as itc; r = itc.datasets.simulate(itc.datasets.random_dag(5), 99)\n"
        "for table in (r, r > 0, r.assign(X1=r.X1 > 0)): itc.classify_all(table, assess=False)\n"
        "itc.classify_all(r, hidden_confounders=True, assess=False)"
    )
    notices, files = [], []
    for _ in range(2):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=True)
        notices.append(done.stderr.count("compiling"))
        files.append(sorted(path.name for path in tmp_path.rglob("*.nbc")))
    assert notices == [1, 0] and files[0] == files[1]
    assert sum("visit_each" in name for name in files[0]) == sum("kick_each" in name for name in files[0]) == 1


@pytest.mark.parametrize(("module", "function"), [("time", "time"), ("no_such_module", "compile")])
def test_a_second_process_is_waited_for_and_may_fail(module, function, monkeypatch):
    monkeypatch.setattr(side_compiling, "_can_start", lambda: True)
    side = side_compiling.SideCompiler(module, function)
    side.start("")
    side.finish()
    assert side._process.returncode == (0 if module == "time" else 1)


def test_a_second_process_never_starts_another_program(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/opt/notebooks/server")
    side = side_compiling.SideCompiler("time", "time")
    side.start("")
    assert side._process is None


def test_the_second_process_compiles_what_a_real_search_calls():
    search.compile_now()
    itc.classify_all(itc.datasets.simulate(itc.datasets.random_dag(5), 99), hidden_confounders=True, assess=False)
    assert len(kicks.kick_each.signatures) == 1
