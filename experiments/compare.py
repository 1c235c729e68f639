"""Benders against both monoliths, and against itself with no-good cuts alone.

Every run has one core, the same solver and the same time limit. Runs follow each other in a process that has
already loaded its libraries and kernels, so times are those of solving.
"""

import argparse
import math
import statistics
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import decomp
from decomp.reporting.figures import new_figure, save_figure
from experiments.output import markdown_table, save_rows, single_threaded
from swiftcore.textfile import write_text

METHODS: dict[str, dict[str, str]] = {
    "benders": {},
    "no-good": {"cuts": "no-good"},
    "paper": {"method": "milp", "formulation": "paper"},
    "flow": {"method": "milp", "formulation": "flow"},
}


class Row(NamedTuple):
    instance: str
    points: int
    method: str
    status: str  # Or "refused", by the size limit of a licence or of the memory.
    seconds: float
    cost: float | None
    bound: float | None
    gap: float | None

    @property
    def proved(self) -> bool:
        return self.status in ("optimal", "infeasible")


def _warm_up() -> None:
    for method in METHODS:
        _run(decomp.generate(points=5, facilities=2, types=1), method, "auto", 600)


def _run(instance: decomp.Instance, method: str, solver: Any, limit: float) -> Row:
    name, points = instance.name, len(instance.points)
    options: dict[str, Any] = METHODS[method]
    try:
        result = decomp.solve(instance, solver=solver, time_limit=limit, **options)
    except decomp.InputError:
        return Row(name, points, method, "refused", math.nan, None, None, None)
    return Row(name, points, method, result.status, result.seconds, result.objective, result.lower_bound, result.gap)


def measure(instances: list[decomp.Instance], methods: list[str], solver: str, limit: float) -> list[Row]:
    rows: list[Row] = []
    waiting = [(instance, method) for instance in instances for method in methods]
    while waiting:
        with ProcessPoolExecutor(1, get_context("spawn"), _warm_up) as process:
            while waiting:
                rows.append(process.submit(_run, *waiting.pop(0), solver, limit).result())
                print(*rows[-1], flush=True)
                if rows[-1].seconds > limit + 0.5:  # The solver overran and may still be busy, so start afresh.
                    break
    return rows


def speed_up(rows: list[Row], rival: str, limit: float, sizes: range) -> tuple[float, int] | None:
    """The geometric mean of the rival's time over that of Benders, and the number of instances.

    A time-out counts as the limit. Instances that either side refused are left out.
    """
    times = {
        (r.instance, r.method): r.seconds if r.proved else limit
        for r in rows
        if r.status != "refused" and r.points in sizes
    }
    ratios = [
        times[name, rival] / seconds
        for (name, method), seconds in times.items()
        if method == "benders" and (name, rival) in times
    ]
    return (statistics.geometric_mean(ratios), len(ratios)) if ratios else None


def _cell(row: Row) -> str:
    if row.proved or row.status == "refused":
        return f"{row.seconds:.2f} s" if row.proved else "refused"
    return "no plan" if row.cost is None else f"{row.cost:.6g}, gap {row.gap or 1:.1%}"


def report(rows: list[Row], methods: list[str], limit: float, sizes: range) -> str:
    table = []
    for at in range(0, len(rows), len(methods)):
        runs = rows[at : at + len(methods)]
        optimum = next((f"{row.cost:.6g}" if row.cost is not None else row.status for row in runs if row.proved), "")
        table.append([runs[0].instance, runs[0].points, optimum, *map(_cell, runs)])
    lines = [markdown_table(["Instance", "Points", "Optimum", *methods], table)]
    for rival in methods:
        if rival != "benders" and (ratio := speed_up(rows, rival, limit, sizes)):
            lines.append(
                f"Benders against {rival}: {ratio[0]:.1f} times as fast ({ratio[1]} instances, "
                f"{sizes.start} to {sizes.stop - 1} points)"
            )
    return "\n".join(lines) + "\n"


def plot(rows: list[Row], methods: list[str], limit: float, path: Path) -> None:

    best = {
        row.instance: min(r.cost for r in rows if r.instance == row.instance and r.cost) for row in rows if row.cost
    }
    panels = {
        "Seconds to prove (a time-out is at the limit)": lambda row: row.seconds if row.proved else limit,
        "Cost / best cost": lambda row: row.cost / best[row.instance],
        "Bound / best cost": lambda row: (row.bound or 0) / best[row.instance],
        "Proven gap, %": lambda row: 100 * (1 if row.gap is None else row.gap),
    }
    figure = new_figure(figsize=(11, 7))
    for axes, (title, value) in zip(figure.subplots(2, 2).flat, panels.items()):
        for method, marker in zip(methods, "os^v"):
            runs = [row for row in rows if row.method == method and row.cost]
            axes.plot([row.points for row in runs], list(map(value, runs)), marker, label=method, alpha=0.7)
        axes.set(title=title, xlabel="Points", xscale="log", yscale="log" if title.startswith("Seconds") else "linear")
    figure.axes[0].legend()
    save_figure(figure, path)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--sizes", nargs="*", type=int, help="generated cities; without instances, 6 to 471 points")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--solver", choices=["highs", "gurobi"], default="highs")
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--ratio-sizes", nargs=2, type=int, default=[9, 30], help="the points that ratios cover")
    args = parser.parse_args(arguments)
    sizes = args.sizes if args.sizes is not None or args.instances else [6, 9, 12, 20, 30, 50, 100, 471]
    instances = [decomp.read(path).replace(name=path.stem) for path in args.instances]
    instances += [
        decomp.generate(points=n, facilities=min(16, 4 + n // 25), types=min(4, 2 + n // 100)) for n in sizes or []
    ]
    instances.sort(key=lambda instance: len(instance.points))
    single_threaded()
    rows = measure(instances, args.methods, args.solver, args.time_limit)
    text = report(rows, args.methods, args.time_limit, range(args.ratio_sizes[0], args.ratio_sizes[1] + 1))
    save_rows(rows, args.out / "compare.jsonl")
    write_text(args.out / "compare.md", text)
    print(text)
    if any(row.cost for row in rows):  # Otherwise every run was refused or had no plan.
        plot(rows, args.methods, args.time_limit, args.out / "compare.png")


if __name__ == "__main__":
    main()
