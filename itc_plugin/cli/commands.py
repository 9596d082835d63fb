"""Each command, as a call of the public interface that returns the text to print."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Iterable
from typing import Any

import pandas as pd

import itc_plugin as itc
from itc_plugin.cli.parser import ANALYSIS, BOOTSTRAP, ESTIMATES, FLAGS, GRAPH_FILE, TABLE_FILE
from itc_plugin.errors import ITCError, listing


def _given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name, None) is not None}


def _needs(options: Iterable[str], what: str) -> None:
    for name in options:
        raise ITCError(f"{FLAGS[name]} would be ignored without {what}. Add that, or leave it out.")


def _source_and_options(arguments: Namespace) -> tuple[Any, dict[str, Any]]:
    options, layout, drawing = (_given(arguments, names) for names in (ANALYSIS, TABLE_FILE, GRAPH_FILE))
    if kinds := options.get("kinds"):
        for_all = len(kinds) == 1 and "=" not in kinds[0]
        options["kinds"] = kinds[0] if for_all else dict(kind.rpartition("=")[::2] for kind in kinds)
    if settings := _given(arguments, ("penalty", "score")):
        if arguments.learner not in (None, "auto", "order-search", "targeted"):
            raise ITCError(f"--{next(iter(settings))} is for the learners order-search and targeted. Leave it out.")
        options["learner"] = (itc.TargetedSearch if arguments.learner == "targeted" else itc.OrderSearch)(**settings)
    if layout.get("sep") == r"\t":
        layout["sep"] = "\t"
    if arguments.graph is None:
        _needs(drawing, "--graph")
        if arguments.file is None:
            raise ITCError("Give a data file, or a graph with --graph.")
        return itc.read_table(arguments.file, **layout), options
    if arguments.file is None:
        _needs(layout.keys() - {"encoding"}, "a data file")
    else:
        options["data"] = itc.read_table(arguments.file, **layout)
    return itc.read_graph(arguments.graph, encoding=arguments.encoding, **drawing), options


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run a name that starts like a formula; an apostrophe keeps it text."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _csv(frame: pd.DataFrame) -> str:
    frame = frame.rename(columns=_as_text, index=_as_text)
    if frame.index.name is None:
        frame[["treatment", "target"]] = frame[["treatment", "target"]].map(_as_text)
    return frame.to_csv(index=frame.index.name is not None, lineterminator="\n", float_format="%.4g").rstrip("\n")


def _effects_text(effects: itc.PossibleEffects) -> str:
    frame = effects.to_frame()
    frame["parents"] = [listing(row.parents) or "none" for row in effects]
    frame["adjustment_set"] = [
        "(no causal path)" if row.adjustment_set is None else listing(row.adjustment_set) or "none" for row in effects
    ]
    return f"{frame.to_string(index=False, float_format='{:.4g}'.format)}\n\n{effects.explain()}"


def _demo(as_json: bool) -> str:
    graph = itc.CPDAG.from_dag(itc.datasets.asia_graph())
    pairs = [
        ("smoking", "dyspnoea"),
        ("lung_cancer", "xray"),
        ("smoking", "lung_cancer"),
        ("xray", "dyspnoea"),
    ]
    relations = [itc.classify_relation(graph, *pair) for pair in pairs]
    learned = itc.classify_relation(itc.datasets.asia_data(), *pairs[0])
    if as_json:
        return json.dumps(
            {"from_graph": [each.to_dict() for each in relations], "from_data": learned.to_dict()}, indent=2
        )
    others = "\n".join(each.explain().partition("\n")[0] for each in relations[1:])
    return (
        f"From the graph of the Asia network\n\n{relations[0].explain()}\n\nThe other three types:\n{others}\n\n"
        f"From {learned.n_rows:,} sampled patients, without the graph\n\n{learned.explain()}"
    )


def run(arguments: Namespace) -> str:
    if arguments.command == "demo":
        return _demo(arguments.json)
    resampling = _given(arguments, BOOTSTRAP)
    if "n_resamples" not in resampling:
        _needs(resampling, "--bootstrap")
    source, options = _source_and_options(arguments)
    result: Any
    if arguments.command == "effects":
        result = itc.possible_effects(
            source, arguments.treatment, arguments.target, **_given(arguments, ESTIMATES), **options
        )
    elif arguments.command == "classify":
        ask: Any = itc.bootstrap_relation if resampling else itc.classify_relation
        result = ask(source, arguments.treatment, arguments.target, **resampling, **options)
    else:
        ask = itc.bootstrap_all if resampling else itc.classify_all
        result = ask(source, treatments=arguments.treatment, targets=arguments.target, **resampling, **options)
    if arguments.json:
        return json.dumps(result.to_dict(), indent=2)
    if arguments.command == "table":
        return _csv(result.to_frame())
    return _effects_text(result) if arguments.command == "effects" else result.explain()
