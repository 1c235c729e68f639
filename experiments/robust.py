"""What more scenarios cost: the time to a gap, and the memory, of one design for samples of a generated city."""

import argparse
import json
from pathlib import Path
from typing import NamedTuple

import decomp
from decomp.study.robust.folder import DESIGN, INSTANCE
from experiments import launch
from experiments.output import markdown_table, save_rows
from swiftcore.textfile import write_text


class SampleRow(NamedTuple):
    scenarios: int
    seconds: float  # Wall time, from starting the command to its end.
    gigabytes: float  # The peak of the largest process.
    cost: float
    gap: float


def run(path: Path, count: int, options: list[object], out: Path) -> SampleRow:
    folder = out / f"samples-{count}"
    ended = launch.run("robust", path, "--out", folder, "--sample", count, "--no-compare", *options)
    design = json.loads((folder / DESIGN).read_text(encoding="utf-8"))
    if design["gap"] is None:
        raise SystemExit(f"{folder}: has no design with a bound (its status is {design['status']})")
    for name in design["scenarios"]:
        launch.checked_plan(decomp.read(folder / name / INSTANCE), folder / name)
    return SampleRow(count, *ended, design["objective"], design["gap"])


def table(rows: list[SampleRow]) -> str:
    forms = ("", ".1f", ".2f", ".2f", ".2%")
    return markdown_table(
        ["Scenarios", "Wall, s", "GB a rank", "Mean cost", "Gap"], [[*map(format, row, forms)] for row in rows]
    )


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--samples", nargs="+", type=int, default=[2, 20, 200])
    parser.add_argument("--points", type=int, default=100)
    parser.add_argument("--facilities", type=int, default=8)
    parser.add_argument("--seed", type=int, default=101, help="of the city")
    parser.add_argument("--gap", type=float, default=0.05)
    parser.add_argument("--time-limit", type=float, default=3600.0)
    parser.add_argument("--ranks", type=int, default=2)
    args = parser.parse_args(arguments)
    city = decomp.generate(points=args.points, facilities=args.facilities, seed=args.seed)
    decomp.write(city, path := args.out / "city.json")
    options, rows = ["--gap", args.gap, "--time-limit", args.time_limit, "--ranks", args.ranks], []
    for count in args.samples:
        rows.append(run(path, count, options, args.out))
        save_rows(rows, args.out / "robust.jsonl")
        write_text(args.out / "robust.md", table(rows))
    print(table(rows))


if __name__ == "__main__":
    main()
