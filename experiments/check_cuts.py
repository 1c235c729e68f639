"""Solve a city, and prove each price cut of the run again with the plain checker. Then raise one price of a cut."""

import argparse
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

import decomp
from experiments.output import markdown_table
from swiftcore.cuts import PriceCut


def with_price_raised(cut: PriceCut, share: float) -> PriceCut:
    """One point pays more for reaching one facility, by this share of the cut's constant for each point."""
    scope, reach = list(cut.scope), cut.reach.copy()
    facility, point = np.unravel_index(reach[scope].argmax(), reach[scope].shape)
    reach[scope[facility], point] += share * abs(cut.constant) / reach.shape[1]
    return replace(cut, reach=reach)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path, nargs="?", help="by default a generated city with 8 candidates")
    parser.add_argument("--points", type=int, default=150, help="of that city")
    parser.add_argument("--work", type=float, default=20.0, help="of the run")
    parser.add_argument("--raised-by", type=float, default=0.5, help="as a share of a cut's constant for each point")
    args = parser.parse_args(arguments)
    city = decomp.read(args.instance) if args.instance else decomp.generate(points=args.points, facilities=8)
    result = decomp.solve(city, work=args.work, width=2, keep_cuts=True)
    started = time.monotonic()
    verdicts = decomp.check_cuts(city, result.cuts)
    seconds = time.monotonic() - started
    made = Counter((each.stream, each.kind) for each in verdicts)
    confirmed = Counter((each.stream, each.kind) for each in verdicts if each)
    print(
        markdown_table(
            ["Stream", "Kind", "Cuts", "Confirmed"], [[*key, made[key], confirmed[key]] for key in sorted(made)]
        )
    )
    print(*(f"{each.stream}: {each.fault}" for each in verdicts if not each), sep="\n")
    print(
        f"{confirmed.total()} of {made.total()} confirmed in {seconds:.0f} s; the run's gap was {result.gap or 0:.2%}"
    )
    raised = decomp.check_cuts(
        city, [with_price_raised(cut, args.raised_by) for cut in result.cuts if cut.witness][-1:]
    )
    print(*(f"with one price raised: {each.fault or 'still confirmed'}" for each in raised))
    raise SystemExit(not all(verdicts) or any(raised))


if __name__ == "__main__":
    main()
