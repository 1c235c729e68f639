"""What an instance's driving costs rest on, in words for the summary and the pages."""

from swiftcore.instance import Instance


def driving_basis(instance: Instance) -> str:
    if all(waste.small_costs and waste.large_costs for waste in instance.waste_types):
        return "priced by tables"
    if instance.streets:
        return "on streets"
    return "from a table" if instance.distances else "in straight lines"
