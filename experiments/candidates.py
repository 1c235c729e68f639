"""The proven gap against the number of candidate sites.

Every run has the same generated city and the same limit on open facilities, and takes the first of its candidates.
"""

import argparse
from pathlib import Path
from typing import Any

import decomp
from decomp.reporting.figures import new_figure, save_figure
from decomp.reporting.map_layout import COLOURS
from experiments.benchmark import BenchmarkRow, report, run
from experiments.output import save_rows, single_threaded
from swiftcore.textfile import write_text


def gap_figure(rows: dict[int, BenchmarkRow]) -> Any:
    figure = new_figure(figsize=(9, 3.4))
    costs, gaps = figure.subplots(1, 2)
    costs.plot(list(rows), [row.cost for row in rows.values()], "o-", color=COLOURS[0], label="plan")
    costs.plot(list(rows), [row.bound for row in rows.values()], "s-", color=COLOURS[1], label="bound")
    gaps.plot(list(rows), [row.gap and 100 * row.gap for row in rows.values()], "o-", color=COLOURS[0])
    for axes in (costs, gaps):
        axes.set(xscale="log", xlabel="Candidates")
        axes.set_xticks(list(rows), list(map(str, rows)))
        axes.minorticks_off()
    costs.set(ylabel="Cost")
    gaps.set(ylim=(0, None), ylabel="Proven gap, %")
    costs.legend(frameon=False)
    return figure


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--candidates", nargs="+", type=int, default=[12, 16, 24, 40, 100, 200])
    parser.add_argument("--open", type=int, default=12)
    parser.add_argument("--points", type=int, default=471)
    parser.add_argument("--seed", type=int, default=101, help="of the city")
    parser.add_argument("--time-limit", type=float, default=300.0)
    parser.add_argument("--ranks", type=int, default=2)
    args = parser.parse_args(arguments)
    counts = sorted(args.candidates)
    city = decomp.generate(points=args.points, facilities=counts[-1], max_facilities=args.open, seed=args.seed)
    single_threaded()
    rows = {}
    for count in counts:
        path = args.out / f"candidates-{count}.json"
        decomp.write(city.replace(facilities=city.facilities[:count]), path)
        rows[count] = run(path, args.time_limit, ["--ranks", str(args.ranks)], args.out, None)
        save_rows(rows.values(), args.out / "candidates.jsonl")
        write_text(args.out / "candidates.md", report(list(rows.values())))
    save_figure(gap_figure(rows), args.out / "candidates.png")
    print(report(list(rows.values())))


if __name__ == "__main__":
    main()
