"""The command's arguments."""

from __future__ import annotations

import argparse
from typing import Any, NoReturn

from itc_plugin import __version__
from itc_plugin.adapters.matrices import CONVENTIONS
from itc_plugin.effects.ida import ADJUSTMENTS
from itc_plugin.io.graphs import FORMATS
from itc_plugin.learners import LEARNERS
from itc_plugin.methods import METHODS

# Each group's flags. A flag sets the Python option named by its `dest`, or else by its own name.
_ANALYSIS: dict[str, dict[str, Any]] = {
    "--learner": {"choices": ("auto", *LEARNERS), "help": "where the structure comes from"},
    "--method": {"choices": ("auto", *METHODS), "help": "how the type is decided"},
    "--ci-test": {"metavar": "NAME", "help": "the independence test, such as fisherz, gsq or mv_fisherz"},
    "--alpha": {"type": float, "help": "the level of the tests"},
    "--knowledge": {"metavar": "FILE", "help": "a Tetrad knowledge file"},
    "--hidden-confounders": {
        "action": "store_const",
        "const": True,
        "help": "allow common causes that are not in the table",
    },
    "--assess": {"action": argparse.BooleanOptionalAction, "help": "check how firm answers are (default: when cheap)"},
    "--kind": {
        "dest": "kinds",
        "action": "append",
        "metavar": "[COLUMN=]KIND",
        "help": "continuous, ordinal, binary, categorical or ignore; repeatable",
    },
    "--missing": {"choices": ("drop", "raise"), "help": "what to do with incomplete rows (default: drop)"},
    "--on-invalid": {"choices": ("warn", "raise"), "help": "what to do when no DAG fits (default: warn)"},
    "--seed": {
        "dest": "random_state",
        "type": int,
        "metavar": "N",
        "help": "the seed of the search (default: 0)",
    },
    "--jobs": {"dest": "n_jobs", "type": int, "metavar": "N", "help": "workers; -1 for all cores"},
}
_TABLE_FILE: dict[str, dict[str, Any]] = {
    "--sep": {"metavar": "CHAR", "help": r"the character between cells; \t for a tab"},
    "--decimal": {"metavar": "CHAR", "help": "the decimal mark, . or ,"},
    "--encoding": {"help": "such as cp1250, for files that are not Unicode"},
    "--header-line": {"type": int, "metavar": "N", "help": "the line with the names; 0 if there is none"},
    "--sheet": {"help": "the sheet of a workbook"},
}
_GRAPH_FILE: dict[str, dict[str, Any]] = {
    "--format": {"choices": FORMATS, "help": "by default the content shows it"},
    "--convention": {"choices": tuple(CONVENTIONS), "help": "required for an adjacency matrix"},
}
_ESTIMATES: dict[str, dict[str, Any]] = {
    "--adjustment": {"choices": ADJUSTMENTS, "help": "what to adjust for (default: parents)"},
    "--estimator": {"help": "least-squares (the default), or a DoWhy backdoor estimator"},
    "--control-value": {"metavar": "VALUE", "help": "the treatment's value to compare with"},
    "--treatment-value": {"metavar": "VALUE", "help": "the treatment's value to compare"},
    "--target-units": {"choices": ("ate", "att", "atc"), "help": "whom to average over (default: ate, all)"},
}
_BOOTSTRAP: dict[str, dict[str, Any]] = {
    "--bootstrap": {
        "dest": "n_resamples",
        "type": int,
        "nargs": "?",
        "const": 100,
        "metavar": "N",
        "help": "repeat on N resamples (default: 100)",
    },
    "--resampling": {"choices": ("subsample", "replacement"), "help": "how to resample (default: subsample)"},
}


def _options(flags: dict[str, dict[str, Any]]) -> dict[str, str]:
    return {settings.get("dest", flag[2:].replace("-", "_")): flag for flag, settings in flags.items()}


ANALYSIS, TABLE_FILE, GRAPH_FILE, ESTIMATES, BOOTSTRAP = map(
    _options, (_ANALYSIS, _TABLE_FILE, _GRAPH_FILE, _ESTIMATES, _BOOTSTRAP)
)
FLAGS = (
    ANALYSIS
    | TABLE_FILE
    | GRAPH_FILE
    | ESTIMATES
    | BOOTSTRAP
    | {"treatments": "--treatment", "targets": "--target", "penalty": "--penalty", "score": "--score"}
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"itc: error: {message}. See {self.prog} --help.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="itc", description="Does X cause Y? Definite, possible and non-causes.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"itc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in {
        "classify": "does one variable cause another, and why",
        "table": "the type of every pair, as CSV",
        "effects": "the possible effects of one variable on another",
        "demo": "the paper's Asia example, from its graph and from sampled data",
    }.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.add_argument("--json", action="store_true", help="print JSON")
        if name == "demo":
            continue
        command.add_argument(
            "file", nargs="?", help="the data: CSV, TSV, space-separated, xlsx, Parquet or Stata; - for standard input"
        )
        command.add_argument("--graph", metavar="FILE", help="a graph to use instead of learning one")
        for flag in ("--treatment", "--target"):
            several: dict[str, Any] = {"action": "append", "help": "repeatable (default: all)"}
            command.add_argument(flag, metavar="NAME", **(several if name == "table" else {"required": True}))
        command.add_argument("--penalty", type=float, help="the order search's cost of an edge; 1 is plain BIC")
        command.add_argument("--score", help="the order search's: linear, ranks, additive, additive-ranks or counts")
        own = ("estimates", _ESTIMATES) if name == "effects" else ("confidence", _BOOTSTRAP)
        for title, flags in (
            ("analysis", _ANALYSIS),
            own,
            ("data file", _TABLE_FILE),
            ("graph file", _GRAPH_FILE),
        ):
            group = command.add_argument_group(title)
            for flag, settings in flags.items():
                group.add_argument(flag, **settings)
    return parser
