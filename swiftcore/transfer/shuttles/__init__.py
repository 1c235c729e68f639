"""Trailers leave full, so each unit of load pays its share of a run. That is a part of ``Stream.unit_cost``."""

from swiftcore.transfer.shuttles.transfer import ShuttleTransfer

__all__ = ["ShuttleTransfer"]
