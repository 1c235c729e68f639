"""Finds the values of a road table that cannot mean what they say: marks for no road, and other units."""

import logging
import re
from typing import NamedTuple

import numpy as np

from decomp.inputs.city.project import Roads
from decomp.inputs.city.roads.sites import RoadSites, RoadTable
from decomp.inputs.city.vocabulary import KM_PER_MILE
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.errors import InputError, listing

_WRONG_UNIT = 30.0  # Roads are never this many times longer or shorter than straight lines, on the whole.
_LONG_DETOUR, _LONG_DETOUR_IN_KM = 1.9, 3.0  # They are seldom this many times longer, if not said to be km and if so.
_SHORTER = 0.98  # Of the straight line. Models of the earth and map projections differ by less.
_OFF_STREET_KM = 0.1  # A router measures between the nearest points of streets, not between the sites.
_FAR_BEYOND = 20.0  # No road is this many times the city's width,
_WIDTH_IN_ROADS = 50.0  # which without coordinates is taken to be this many typical roads.
_MARK = re.compile(r"9{2,}(\.9+)?|100|[1-9]0{3,}|32767|65535|2147483647|4294967295")
_MARK_BEYOND = 1.5  # Such a number is a mark if it is this many times any other.
_VALUES_SAMPLED = 1000  # The largest ones, among which marks are sought.
_WHERE = "under [roads] in a project file"

_log = logging.getLogger(__name__)


class _Pairs(NamedTuple):
    """The roads between two different sites."""

    tails: Ints
    heads: Ints
    values: Floats
    straight: Floats  # In km, or NaN.

    def only(self, kept: Bools) -> "_Pairs":
        return _Pairs(*(column[kept] for column in self))

    def example(self, sites: RoadSites) -> str:
        at = int(np.nan_to_num(self.straight).argmax())
        line = "" if np.isnan(self.straight[at]) else f", against {self.straight[at]:.2f} km in a straight line"
        return f"{sites.ids[self.tails[at]]} to {sites.ids[self.heads[at]]} is {self.values[at]:.10g}{line}"


def check_values(roads: RoadTable, sites: RoadSites, source: Roads) -> None:
    tails, heads = np.nonzero(~np.isnan(roads.values) & ~np.eye(len(sites), dtype=bool))
    pairs = _Pairs(tails, heads, roads.values[tails, heads], sites.straight(tails, heads))
    is_mark = _marks(pairs)
    if not roads.is_unit_known:
        _log.info("%s: names no unit, so it is read as km; `unit` %s says otherwise", roads.place, _WHERE)
    if source.no_road != ():
        _warn_of_zeros(roads.place, pairs.only(pairs.values == 0), sites, source)
        _warn_of_marks(roads.place, pairs, is_mark, sites, source)
    measured = (pairs.values > 0) & (pairs.straight > 0) & ~is_mark
    if roads.km and measured.any():
        _check_unit(roads, pairs.only(measured), sites, source, may_refuse=not is_mark.any())


def _setting(source: Roads, marks: list[float]) -> str:
    texts = [f'"{mark}"' if isinstance(mark, str) else f"{mark:.15g}" for mark in (*(source.no_road or ()), *marks)]
    value = texts[0] if len(texts) == 1 else f"[{', '.join(texts)}]"
    return f"if that means no road, set `no_road = {value}` {_WHERE}, and if not, `no_road = []`"


def _warn_of_zeros(place: str, zeros: _Pairs, sites: RoadSites, source: Roads) -> None:
    is_apart = ~(zeros.straight <= _OFF_STREET_KM)
    for one, other in sites.shared.items():
        is_apart &= ~(np.isin(zeros.tails, (one, other)) & np.isin(zeros.heads, (one, other)))
    if is_apart.any() and 0 not in (source.no_road or ()):
        count, example = f"{is_apart.sum():,}", zeros.only(is_apart).example(sites)
        _log.warning(
            "%s: %s pairs of distinct sites are 0 apart (%s); %s", place, count, example, _setting(source, [0])
        )


def _marks(pairs: _Pairs) -> Bools:
    """Numbers such as 9999 that stand well above the rest, and any that are far too large for the city."""
    positive = pairs.values > 0
    if not positive.any():
        return positive
    values = np.unique(pairs.values[positive])[-_VALUES_SAMPLED:]
    is_round = np.array([bool(_MARK.fullmatch(f"{value:.15g}")) for value in values])
    if (measured := positive & (pairs.straight > 0)).any():
        least = values[~is_round].max(initial=values[0])
        usual = measured & (pairs.values <= least) if (pairs.values[measured] <= least).any() else measured
        width = np.quantile(pairs.values[usual] / pairs.straight[usual], 0.25) * pairs.straight[measured].max()
    else:
        width = _WIDTH_IN_ROADS * np.median(values)
    others = values[~is_round & (values <= _FAR_BEYOND * width)]
    standing_out = values[is_round & (values > _MARK_BEYOND * (others.max() if len(others) else np.inf))]
    return np.isin(pairs.values, standing_out) | (pairs.values > _FAR_BEYOND * width)


def _warn_of_marks(place: str, pairs: _Pairs, is_mark: Bools, sites: RoadSites, source: Roads) -> None:
    if not is_mark.any():
        return
    marks, real = pairs.only(is_mark), pairs.only(~is_mark)
    cut_off = np.union1d(np.setdiff1d(marks.tails, real.tails), np.setdiff1d(marks.heads, real.heads))
    names = [f"{('point', 'facility', 'plant')[sites.kinds[site]]} {sites.ids[site]}" for site in cut_off]
    _log.warning(
        '%s: %s roads are so long that they look like "no road" (%s)%s; %s',
        *(place, f"{len(marks.values):,}", marks.example(sites)),
        f", and no others lead to or from {listing(names)}" if names else "",
        _setting(source, np.unique(marks.values)[-5:].tolist()),
    )


def _check_unit(roads: RoadTable, pairs: _Pairs, sites: RoadSites, source: Roads, may_refuse: bool) -> None:
    km = pairs.values * (roads.km or 1.0)
    ratio = float(np.median(km / pairs.straight))
    if may_refuse and not 1 / _WRONG_UNIT < ratio < _WRONG_UNIT:
        likely = "its values are metres or times" if ratio > 1 else "x and y are metres, or its values are hours"
        raise InputError(
            f"{roads.place}: as km, its roads are {ratio:,.4g} times the straight lines; perhaps {likely}; "
            f"name the column so, or set `unit` {_WHERE}"
        )
    is_short = km < _SHORTER * pairs.straight - (0.0 if ratio < _SHORTER else _OFF_STREET_KM)
    if is_short.any():
        if ratio >= _SHORTER:
            advice = "check those sites' coordinates, and the table's ids or `order`; `no_road` drops a value"
        elif ratio * KM_PER_MILE >= _SHORTER and roads.km == 1:
            advice = f'if they are miles, set `unit = "mi"` {_WHERE}'
        else:
            advice = f'if they are times, set `unit = "minutes"` or `"hours"` {_WHERE}'
        count = f"all {len(km):,}" if is_short.all() else f"{is_short.sum():,} of {len(km):,}"
        example = pairs.only(is_short).example(sites)
        _log.warning("%s: %s roads are shorter than the straight line (%s); %s", roads.place, count, example, advice)
    elif ratio > (_LONG_DETOUR_IN_KM if roads.is_unit_known else _LONG_DETOUR) and not source.unit:
        advice = f'if they are times, set `unit = "minutes"` {_WHERE}, and if not, their unit, such as `unit = "km"`'
        _log.warning("%s: its roads are %.1f times the straight lines; %s", roads.place, ratio, advice)
