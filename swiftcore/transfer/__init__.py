"""The way of a stream from its facilities to its plant. No other part of the decomposition knows that rule."""

from swiftcore.transfer.routes import fits, routes_with, transfer_of, value_at
from swiftcore.transfer.rule import (
    Haul,
    ListedColumns,
    Query,
    TourNetwork,
    TourValues,
    Transfer,
    TransferColumns,
    TransferDuals,
    TransferPrices,
    Valued,
)

__all__ = [
    "Haul",
    "ListedColumns",
    "Query",
    "TourNetwork",
    "TourValues",
    "Transfer",
    "TransferColumns",
    "TransferDuals",
    "TransferPrices",
    "Valued",
    "fits",
    "routes_with",
    "transfer_of",
    "value_at",
]
