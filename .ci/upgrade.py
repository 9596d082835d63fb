"""Upgrade an install with pip, and check that compiled code never outlives its source.

Usage: upgrade.py PYTHON WHEEL. PYTHON belongs to an empty environment, which is left with WHEEL installed.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

RELEASES = {"0.1.0": "a4b0c9b", "0.2.0": "aff0ceb"}
ROOT = Path(__file__).parents[1]
# A table's cell is the search's own answer. A pair asked alone would get back an edge that the search had lost.
QUESTION = (
    "import itc_plugin as itc; rows = itc.datasets.simulate(itc.datasets.asia_graph(), 2000);"
    "print(itc.classify_all(rows)['either', 'xray'])"
)
python, wheel = sys.argv[1:]


def install(what: object, *flags: str) -> None:
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--upgrade", *flags, str(what)], check=True)


def expect(answer: str, *, compiles: bool) -> None:
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run([python, "-I", "-c", QUESTION], env=environment, capture_output=True, text=True)
    if (done.stdout.strip(), "compiling" in done.stderr) != (answer, compiles):
        sys.exit(f"Expected {answer}, {'with' if compiles else 'without'} compiling:\n{done.stdout}{done.stderr}")


with tempfile.TemporaryDirectory() as folder:
    for version, commit in RELEASES.items():
        release = Path(folder, f"{version}.zip")
        subprocess.run(["git", "archive", "--prefix=release/", "-o", release, commit], cwd=ROOT, check=True)
        install(release)
        expect("explicit_cause", compiles=True)

    # The same version as the wheel, with a score that never finds a parent worth adding.
    changed = Path(folder, "changed")
    subprocess.run([sys.executable, "-m", "zipfile", "-e", wheel, changed], check=True)
    score = changed / "itc_plugin" / "learning" / "scores" / "gaussian.py"
    score.write_text(score.read_text().replace("needed = 1 - math.exp(", "needed = 9 - math.exp("))
    repacked = Path(folder, Path(wheel).name)
    subprocess.run([sys.executable, "-m", "zipfile", "-c", repacked, *changed.iterdir()], check=True)
    install(repacked)
    expect("definite_non_cause", compiles=True)

    install(wheel, "--force-reinstall", "--no-deps")
    expect("explicit_cause", compiles=True)
    expect("explicit_cause", compiles=False)
print("Each upgrade ran its own compiled code.")
