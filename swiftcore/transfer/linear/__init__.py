"""A stream's bound as a linear function of the open facilities, under one price cut and any multipliers."""

from swiftcore.transfer.linear.prices import END, RolePrices, mean_of
from swiftcore.transfer.linear.rows import (
    RowSpace,
    StreamTables,
    find_gradient,
    find_row,
    first_multipliers,
    move_multipliers,
    new_row_space,
    new_stream_tables,
    share,
)

__all__ = [
    "END",
    "RolePrices",
    "RowSpace",
    "StreamTables",
    "find_gradient",
    "find_row",
    "first_multipliers",
    "mean_of",
    "move_multipliers",
    "new_row_space",
    "new_stream_tables",
    "share",
]
