"""What a sweep gains over separate runs. Each limit is solved alone to a gap, then a sweep must reach their gaps."""

import argparse
import json
from pathlib import Path

import decomp
from decomp.study.manifest import NAME
from experiments import launch
from experiments.output import markdown_table
from swiftcore.textfile import write_text


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", type=Path, help="by default a generated city")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--max-facilities", nargs="+", type=int, default=[8, 10, 12, 14])
    parser.add_argument("--gap", type=float, default=0.06)
    parser.add_argument("--time-limit", type=float, default=120.0, help="for each run and each cell")
    parser.add_argument("--ranks", type=int, default=2)
    args = parser.parse_args(arguments)
    path, limits = launch.city_file(args.instance, args.out), sorted(args.max_facilities)
    common, times, gaps = ["--time-limit", args.time_limit, "--ranks", args.ranks], [], []
    for limit in limits:
        folder = args.out / f"alone-{limit}"
        times.append(
            launch.run("solve", path, "--out", folder, "--max-facilities", limit, "--gap", args.gap, *common).seconds
        )
        gaps.append(launch.checked_plan(decomp.read(path).replace(max_facilities=limit), folder).gap or 0.0)
    grid = [
        "--max-facilities",
        ",".join(map(str, limits)),
        "--scenario",
        "original",
        "--gap",
        ",".join(map(repr, gaps)),
    ]
    swept = launch.run(
        "sweep", path, "--out", args.out / "sweep", *grid, "--no-baselines", "--figures", "none", *common
    )
    cells = json.loads((args.out / "sweep" / NAME).read_text())["cells"]
    rows = [
        [limit, f"{seconds:.1f}", f"{gap:.2%}", f"{cell['seconds']:.1f}", f"{cell['gap'] or 0:.2%}"]
        for limit, seconds, gap, cell in zip(limits, times, gaps, cells)
    ]
    reached = sum((cell["gap"] or 0) <= max(gap, 1e-6) for gap, cell in zip(gaps, cells))
    text = markdown_table(["Limit", "Alone, s", "Its gap", "In the sweep, s", "Its gap"], rows)
    text += (
        f"\nAlone {sum(times):.1f} s, the sweep {swept.seconds:.1f} s: a ratio of {swept.seconds / sum(times):.2f}. "
    )
    text += f"It reached {reached} of {len(limits)} gaps.\n"
    write_text(args.out / "carry-over.md", text)
    print(text)


if __name__ == "__main__":
    main()
