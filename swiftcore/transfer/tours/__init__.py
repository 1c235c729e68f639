"""The paper's rule: each open facility is on one tour from the plant, and a tour carries one large load."""

from swiftcore.transfer.tours.transfer import TourTransfer

__all__ = ["TourTransfer"]
