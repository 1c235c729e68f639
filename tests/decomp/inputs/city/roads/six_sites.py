"""Four points, a facility and a plant, and the roads between them as a matrix or a list."""

import numpy as np

from swiftcore.driving import great_circle

IDS = ["1", "2", "3", "4", "5", "6"]
LON, LAT = np.array([(11.0, 47.0), (11.03, 47.01), (11.01, 47.04), (11.05, 47.03), (11.06, 47.0), (11.09, 47.06)]).T
STRAIGHT = great_circle(LON[:, None], LAT[:, None], LON, LAT)
KM = (STRAIGHT * (1.3 + 0.1 * np.tri(6))).round(2)  # Longer one way than the other.
PAIRS = [(a, b) for a in range(6) for b in range(6)]


def matrix(values=KM, top=IDS, side=IDS, corner=""):
    rows = [[*([side[at]] if side else []), *(f"{value:.15g}" for value in row)] for at, row in enumerate(values)]
    return "".join(",".join(row) + "\n" for row in [*([[corner] * bool(side) + list(top)] if top else []), *rows])


def listed(header, row=lambda a, b, km: (a, b, km), values=KM):
    rows = (row(IDS[a], IDS[b], values[a, b]) for a, b in PAIRS)
    return "\n".join([header, *(",".join(map(str, cells)) for cells in rows)]).lstrip()


def changed(value, *pairs):
    km = KM.copy()
    km[tuple(zip(*pairs))] = value
    return km
