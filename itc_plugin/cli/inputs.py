"""From the command's flags to a source and the options of the Python interface."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import pandas as pd

import itc_plugin as itc
from itc_plugin.cli.parser import ANALYSIS, FLAGS, GRAPH_FILE, READING, TABLE_FILE
from itc_plugin.core.errors import ITCError, closest
from itc_plugin.core.labels import Labels
from itc_plugin.data.frames import as_table
from itc_plugin.inference.effects.adjusting import ADJUSTMENTS
from itc_plugin.io.knowledge_files import read_knowledge

Source: TypeAlias = pd.DataFrame | itc.PDAG | itc.PAG


def given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name, None) is not None}


def needs(options: Iterable[str], what: str) -> None:
    for name in options:
        raise ITCError(f"{FLAGS[name]} would be ignored without {what}. Add that, or leave it out.")


def _names(text: str, known: Sequence[Hashable]) -> list[str]:
    """Split at commas, except within a known name."""
    parts, names = text.split(","), []
    while parts:
        size = next((size for size in range(len(parts), 1, -1) if ",".join(parts[:size]).strip() in known), 1)
        names.append(",".join(parts[:size]).strip())
        del parts[:size]
    return names


def _edge(flag: str, text: str, known: Sequence[Hashable]) -> tuple[str, str]:
    names = [name.strip() for name in text.split("->")] if "->" in text else _names(text, known)
    if len(names) != 2:
        raise ITCError(f"{flag} takes a cause and its effect, as in {flag} smoking,cancer; not {text!r}.")
    return names[0], names[1]


def _tier(text: str, known: Sequence[Hashable]) -> list[Hashable]:
    return [... if name == "..." and name not in known else name for name in _names(text, known)]


def adjustment_of(text: str, source: Source) -> str | list[str]:
    """A rule by its name, even if that is misspelt, or else columns. An empty text is none."""
    known = source.columns.tolist() if isinstance(source, pd.DataFrame) else source.nodes
    names = [name for name in _names(text, known) if name]
    if text in ADJUSTMENTS or (names == [text] and text not in known and closest(text, ADJUSTMENTS)):
        return text
    return names


def _knowledge(arguments: Namespace, known: Sequence[Hashable]) -> dict[str, Any]:
    if not (flags := given(arguments, ("tier", "forbid", "require", "randomized"))):
        return {}
    filed = read_knowledge(arguments.knowledge, known) if arguments.knowledge else itc.Knowledge()
    if filed.tiers and "tier" in flags:
        raise ITCError("Both --tier and the knowledge file give an order in time. Keep one.")
    knowledge = itc.Knowledge(
        tiers=filed.tiers or [_tier(text, known) for text in flags.get("tier", ())],
        forbidden=[*filed.forbidden, *(_edge("--forbid", text, known) for text in flags.get("forbid", ()))],
        required=[*filed.required, *(_edge("--require", text, known) for text in flags.get("require", ()))],
        randomized=[name for text in flags.get("randomized", ()) for name in _names(text, known)],
    )
    return {"knowledge": knowledge}


def _experiments(arguments: Namespace, known: Sequence[Hashable]) -> dict[str, Any]:
    if arguments.experiments is None:
        needs(given(arguments, ["condition"]), "--experiments")
        return {}
    conditions = [text.rpartition("=") for text in arguments.condition or ()]
    if not conditions or not all(sign for _, sign, _ in conditions):
        raise ITCError("Give every condition as --condition NAME=a,b; NAME= if nothing was set, or NAME=? if unknown.")
    targets = {name: None if some == "?" else _names(some, known) if some else [] for name, _, some in conditions}
    if len(targets) < len(conditions):
        raise ITCError("A --condition is given twice. List all of its targets at once, as in NAME=a,b.")
    return {"experiments": itc.Experiments(arguments.experiments, targets)}


def _repeated(arguments: Namespace) -> dict[str, Any]:
    if not (flags := given(arguments, ("unit", "time", "lags"))):
        return {}
    lags = flags.pop("lags", "auto")
    if lags != "auto" and not lags.isdecimal():
        raise ITCError(f"--lags takes a whole number from 0, or auto; not {lags!r}.")
    return {"repeated": itc.Repeated(**flags, lags=None if lags == "auto" else int(lags))}


def _unwanted(arguments: Namespace, columns: Sequence[Hashable]) -> list[Hashable]:
    """The columns of --drop, and those that neither --columns nor the question names."""
    labels = Labels(columns)
    dropped, chosen = (
        [labels.column(name) for text in texts or () for name in _names(text, columns)]
        for texts in (arguments.drop, arguments.columns)
    )
    for value in given(arguments, ("treatment", "target", "counts", "experiments", "unit", "time")).values():
        chosen += value if isinstance(value, list) else [value]
    chosen += _names(getattr(arguments, "adjustment", None) or "", columns)
    return [name for name in columns if name in dropped or (arguments.columns and name not in chosen)]


def _table(arguments: Namespace) -> pd.DataFrame:
    layout = given(arguments, TABLE_FILE)
    if layout.get("sep") == r"\t":  # A tab is hard to type in a shell.
        layout["sep"] = "\t"
    table = itc.read_table(arguments.file, **layout)
    if arguments.n_rows is not None:
        if isinstance(table, itc.Covariance):
            raise ITCError("This covariance file gives its own number of cases. Leave out --n-rows.")
        table = itc.Covariance(table, arguments.n_rows)
    return as_table(table)


def source_and_options(arguments: Namespace) -> tuple[Source, dict[str, Any]]:
    options, drawing = given(arguments, ANALYSIS | READING), given(arguments, GRAPH_FILE)
    if kinds := options.get("kinds"):
        for_all = len(kinds) == 1 and "=" not in kinds[0]
        options["kinds"] = kinds[0] if for_all else dict(kind.rpartition("=")[::2] for kind in kinds)
    if settings := given(arguments, ("penalty", "score")):
        if arguments.learner not in (None, "auto", "order-search", "targeted"):
            raise ITCError(f"--{next(iter(settings))} is for the learners order-search and targeted. Leave it out.")
        options["learner"] = (itc.TargetedSearch if arguments.learner == "targeted" else itc.OrderSearch)(**settings)
    if getattr(arguments, "graph", None) is None:
        needs(drawing, "--graph")
        if arguments.file is None:
            raise ITCError("Give a data file, or a graph with --graph.")
        source = _table(arguments)
        if unwanted := _unwanted(arguments, known := source.columns.tolist()):
            kinds = options.get("kinds", {})
            kinds = dict.fromkeys(known, kinds) if isinstance(kinds, str) else kinds
            options["kinds"] = kinds | dict.fromkeys(unwanted, "ignore")
    else:
        if arguments.file is None:
            needs(given(arguments, [*TABLE_FILE.keys() - {"encoding"}, "n_rows", "drop", "columns"]), "a data file")
        else:
            table = _table(arguments)
            options["data"] = table.drop(columns=_unwanted(arguments, table.columns.tolist()))
        hidden = options.get("hidden_confounders", False)
        source = itc.read_graph(arguments.graph, encoding=arguments.encoding, hidden_confounders=hidden, **drawing)
        known = source.nodes
    return source, options | _knowledge(arguments, known) | _experiments(arguments, known) | _repeated(arguments)
