"""The paper's case study, 8 to 14 facilities under six scenarios, with our findings beside the paper's.

The paper's instance is not available, so only the shape of the findings can be compared.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import decomp
from decomp.reporting.wording import percent
from decomp.study.manifest import NAME
from decomp.study.scenario import ORIGINAL
from experiments import launch
from experiments.output import markdown_table
from swiftcore.textfile import write_text

LIMITS = (8, 10, 12, 14)
PAPER_SAVINGS = (0.0, 0.1773, 0.1989, 0.2027)
PAPER_SHARES = {  # Of collection. None is infeasible.
    ORIGINAL: (0.9252, 0.9063, 0.8946, 0.8905),
    "high-volume": (None, 0.9216, 0.8924, 0.8857),
    "skewed-mix": (None, None, 0.9100, 0.8960),
    "urban-concentration": (0.9142, 0.8956, 0.8937, 0.8924),
    "capacity-stress": (None, 0.9120, 0.8947, 0.8914),
    "cost-inflation": (0.9233, 0.9067, 0.8946, 0.8905),
}
_LOAD_SPREAD = 0.25  # Of the generated city. With the usual one, some scenarios' loads would not fit the small vehicle.

Cells = dict[tuple[str, float], dict[str, Any]]


def tables(cells: Cells) -> str:
    def ours(scenario: str, limit: int, key: str) -> str:
        cell = cells[scenario, limit]
        return cell["status"] if cell["cost"] is None else percent(cell[key], 2)

    def cost(cell: dict[str, Any]) -> str:
        return cell["status"] if cell["cost"] is None else f"{cell['cost']:.1f} ({percent(cell['gap'])})"

    def extra(cell: dict[str, Any], key: str) -> str:
        return percent(cell[key] / cell["cost"] - 1, 2) if cell[key] and cell["cost"] else cell["kept_status"] or "–"

    costs = [[name, *(cost(cells[name, limit]) for limit in LIMITS)] for name in PAPER_SHARES]
    savings = [["ours", *(ours(ORIGINAL, limit, "collection_saving") for limit in LIMITS)]]
    savings.append(["the paper's", *(percent(saving, 2) for saving in PAPER_SAVINGS)])
    shares = [
        [
            name,
            *(
                f"{ours(name, p, 'collection_share')} ({percent(s, 2) if s else 'infeasible'})"
                for p, s in zip(LIMITS, paper)
            ),
        ]
        for name, paper in PAPER_SHARES.items()
    ]
    extras = [["locating first", *(extra(cells[ORIGINAL, limit], "sequential_cost") for limit in LIMITS)]]
    extras += [
        [f"keeping the original design under {name}", *(extra(cells[name, limit], "kept_cost") for limit in LIMITS)]
        for name in list(PAPER_SHARES)[1:]
    ]
    titles = "Cost (proven gap)", "Collection saved", "Collection's share (the paper's)", "Extra cost of"
    columns = [f"p = {limit}" for limit in LIMITS]
    return "\n".join(
        markdown_table([title, *columns], rows) for title, rows in zip(titles, (costs, savings, shares, extras))
    )


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", type=Path, help="by default a generated city")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--time-limit", type=float, default=60.0, help="for each cell")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--figures", default="png")
    parser.add_argument("--resume", action="store_true")
    args = parser.parse_args(arguments)
    path, limits = launch.city_file(args.instance, args.out, _LOAD_SPREAD), ",".join(map(str, LIMITS))
    options = ["--time-limit", args.time_limit, "--ranks", args.ranks, "--figures", args.figures]
    print(f"solving; {args.out / NAME} lists the cells as they finish", flush=True)
    ended = launch.run(
        "sweep", path, "--out", args.out, "--max-facilities", limits, *options, *["--resume"] * args.resume
    )
    cells = {(cell["scenario"], cell["limit"]): cell for cell in json.loads((args.out / NAME).read_text())["cells"]}
    for (scenario, limit), cell in cells.items():
        city = decomp.Scenario.named(scenario).apply(decomp.read(path)).replace(max_facilities=limit)
        launch.checked_plan(city, args.out / cell["folder"])
    text = f"{tables(cells)}\n{len(cells)} cells in {ended.seconds / 60:.1f} minutes on {args.ranks} ranks\n"
    write_text(args.out / "case-study.md", text)
    print(text)


if __name__ == "__main__":
    main()
