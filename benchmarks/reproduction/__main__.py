"""Reproduce the paper's experiments. Prints the tables, and writes the plots and every setting's figures."""

from __future__ import annotations

import argparse
from itertools import product
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

from benchmarks.reproduction import dream4, published, report, simulations
from benchmarks.scoring import markdown


def _trials(quick: bool) -> list[simulations.Trial]:
    trials, settings = [], [(20, 2.0), (20, 3.0)] if quick else published.FREQUENCIES
    for structure, (nodes, degree), weights in product(simulations.PAIRINGS, settings, ("positive", "mixed")):
        all_sizes = simulations.GIVEN_SIZES if structure == "true graph" else simulations.LEARNED_SIZES
        for sizes in all_sizes[-1:] if quick else all_sizes:
            graphs = simulations.graphs_for(structure, nodes, degree, sizes)
            trials += [
                simulations.Trial(structure, nodes, degree, weights, sizes, s)
                for s in range(min(graphs, 2) if quick else graphs)
            ]
    return sorted(trials, key=lambda trial: trial.structure != "ges")  # The longest first.


def _dream4(folder: Path, quick: bool, parallel: Parallel) -> None:
    networks = [1] if quick else range(1, 6)
    for place, pairing in enumerate(list(dream4.PAIRINGS)[: 1 if quick else None]):
        found = parallel(delayed(dream4.run_network)(folder / f"net{n}", pairing) for n in networks)
        rows = []
        for name in found[0]:
            rows.append({"Method": name} | {f"Network {n}": each[name] for n, each in zip(networks, found)})
            if place == 0 and name in published.AUC:
                rows.append(
                    {"Method": "*paper*"} | {f"Network {n}": f"*{published.AUC[name][n - 1]:.3f}*" for n in networks}
                )
        print(f"\n### DREAM4, {pairing}\n\n{markdown(rows)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of public data sets; without it DREAM4 is skipped")
    parser.add_argument("--out", type=Path, default=Path("build/reproduction"))
    parser.add_argument("--quick", action="store_true", help="two small graphs a setting, to check that all runs")
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    parallel, quick = Parallel(n_jobs=arguments.jobs), arguments.quick

    shares = parallel(delayed(simulations.frequencies)(*s, 10 if quick else 500) for s in published.FREQUENCIES)
    print(f"### Frequencies\n\n{report.frequency_table(dict(zip(published.FREQUENCIES, shares)))}")
    if arguments.data:
        _dream4(arguments.data / "dream4", quick, parallel)

    trials = _trials(quick)
    results = parallel(delayed(simulations.run_trial)(trial) for trial in trials)
    refused = [trial for trial, rows in zip(trials, results) if not rows]
    table = report.summary(pd.DataFrame([row for rows in results for row in rows]))
    table.to_csv(arguments.out / "settings.csv", index=False, float_format="%.4g")
    setting = table[(table.nodes == table.nodes.max()) & (table.degree == 2)]
    for which in ("given", "learned"):
        report.plot(table, which, arguments.out / f"kappa_{which}.png")
        for weights in ("positive", "mixed"):
            print(
                f"\n### Graph {which}, {weights} weights\n\n{report.method_table(setting, weights, which == 'given')}"
            )
    print(f"\n{len(refused)} of {len(trials):,} trials were refused.", *refused, sep="\n")
    if len(refused) > 0.05 * len(trials):
        raise SystemExit("Too many trials were refused for the figures to stand.")


if __name__ == "__main__":
    main()
