"""`itc describe`: how a table is read, before any search."""

from __future__ import annotations

from typing import Any

from itc_plugin.api.sources import is_data, read_inputs
from itc_plugin.core.errors import ITCError, listing
from itc_plugin.core.findings import sentences
from itc_plugin.core.options import Options
from itc_plugin.data.dataset import Dataset
from itc_plugin.learning.task import Needs


def _column(data: Dataset, node: int, kind: str) -> dict[str, Any]:
    name = data.labels.names[node]
    if not data.has_real_rows:
        return {"name": name, "kind": kind}
    values = data.distribution(node).values.tolist()
    if kind == "continuous":
        return {"name": name, "kind": kind, "range": [values[0], values[-1]]}
    words = data.categories.get(name)
    return {"name": name, "kind": kind, "levels": [str(words[int(v)]) if words else f"{v:.10g}" for v in values]}


def described(table: object, options: dict[str, Any]) -> dict[str, Any]:
    if not is_data(table):
        raise ITCError("This is a list of edges, which is read as a graph. Pass it to another command with --graph.")
    needs = Needs([], rows=True, tests=False, estimates=False, takes_categories=True, all_columns=True)
    data = read_inputs(table, needs, Options(**options)).learning
    assert data is not None
    return {
        "n_rows": data.n_rows,
        "columns": [_column(data, node, kind) for node, kind in enumerate(data.kinds.values())],
        "left_out": data.labels.left_out,
        "joined": data.labels.joined,
        "caveats": sentences(data.findings),
    }


def description_text(description: dict[str, Any]) -> str:
    rows = [("column", "kind", "values")]
    for column in description["columns"]:
        span = "{:.6g} to {:.6g}".format(*column["range"]) if "range" in column else ""
        rows.append((str(column["name"]), column["kind"], span or listing(column.get("levels", ()), 12)))
    rows += [(str(name), "joined", f"a level of {whole}") for name, whole in description["joined"].items()]
    rows += [(str(name), "left out", why) for name, why in description["left_out"].items()]
    width = max(len(name) for name, _, _ in rows)
    lines = [f"{name:{width}}  {kind:11}  {values}".rstrip() for name, kind, values in rows]
    size = f"{description['n_rows']:,} rows and {len(description['columns']):,} variables are used.\n"
    return "\n".join([size, *lines, *(f"\nCaveat: {caveat}" for caveat in description["caveats"])])
