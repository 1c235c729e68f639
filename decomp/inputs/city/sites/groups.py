"""The groups of the points, such as their districts."""

import logging

from decomp.inputs.city.sites.table import SiteTable
from swiftcore.errors import listing

_log = logging.getLogger(__name__)


def read_groups(points: SiteTable) -> dict[str, str]:
    """By id. A point with several rows is in the first group that they name."""
    groups: dict[str, str] = {}
    torn: list[str] = []
    for row, group in zip(points.rows, points.fields.texts("group")):
        if group and groups.setdefault(row["id"], group) != group:
            torn.append(row["id"])
    if torn:
        text = "%s: the rows of these points name several groups, of which the first is used: %s"
        _log.warning(text, points.fields.table.place, listing(list(dict.fromkeys(torn))))
    return groups
