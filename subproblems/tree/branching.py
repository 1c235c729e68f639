"""What to branch on. Quantities are tried on the known columns, and then judged by what they gained before."""

import math
from collections.abc import Callable, Mapping
from itertools import zip_longest

from subproblems import tuning
from subproblems.tree.rows import Count, Row, either_side

Candidate = tuple[Count, float]  # With its value in the LP.
Gains = Mapping[Count, tuple[float, float]]  # What each side raised the LP by, for each unit that it moved the value.


def sides(candidate: Candidate) -> tuple[Row, Row]:
    return either_side(candidate[0], math.floor(candidate[1]))


def shortlist(families: list[list[Candidate]], known: Gains, slight: float) -> list[Candidate]:
    """Those that gained most before, and untried ones from each family in turn."""
    ranked = [each for tier in zip_longest(*families) for each in tier if each]
    tried = sorted((each for each in ranked if each[0] in known), key=lambda each: -_score(each, known, slight))
    return tried[: tuning.TRIED_AGAIN] + [each for each in ranked if each[0] not in known][: tuning.TRIED_FIRST]


def strongest(
    candidates: list[Candidate], gain: Callable[[Row], float], known: dict[Count, tuple[float, float]], slight: float
) -> Candidate:
    """Note the gains of each in ``known``."""
    for candidate in candidates if len(candidates) > 1 else ():
        (down, up), part = map(gain, sides(candidate)), candidate[1] % 1
        known[candidate[0]] = down / part, up / (1 - part)
    return max(candidates, key=lambda each: _score(each, known, slight))


def _score(candidate: Candidate, known: Gains, slight: float) -> float:
    (down, up), part = known.get(candidate[0], (0.0, 0.0)), candidate[1] % 1
    return max(down * part, slight) * max(up * (1 - part), slight)
