"""The paper's tables of the inputs that all its figures rest on."""

from collections.abc import Mapping

from decomp.inputs.basis import driving_basis
from decomp.study.compare.exhibit import Exhibit, Shown, words
from swiftcore.instance import Instance
from swiftcore.parts import Facility, Plant, WasteType


def assumptions(instance: Instance) -> list[Exhibit]:
    return [_limits(instance), _waste_types(instance), _candidate_sites(instance)]


def _given(value: float | Mapping[str, float] | None) -> Shown:
    """With all its digits."""
    if isinstance(value, Mapping):
        return words(", ".join(f"{waste}: {amount:,.10g}" for waste, amount in value.items()))
    return words(None) if value is None else Shown(value, f"{value:,.10g}")


def _once(value: float | dict[str, float] | None, instance: Instance) -> float | dict[str, float] | None:
    """One figure, if every waste type has the same."""
    if isinstance(value, dict) and len(value) == len(instance.waste_types) and len(set(value.values())) == 1:
        return next(iter(value.values()))
    return value


def _limits(instance: Instance) -> Exhibit:
    facts = {
        "Collection points": _given(sum(not point.part_of for point in instance.points)),
        "Budget": _given(instance.budget),
        "Facility limit": _given(instance.max_facilities),
        "Periods a year": _given(instance.periods_per_year),
        "Driving": words(driving_basis(instance)),
    }
    note = "What is proven holds for these inputs. It says nothing of how well they match the city."
    return Exhibit("inputs", "The inputs that were assumed", note, list(facts), [list(facts.values())])


def _waste_types(instance: Instance) -> Exhibit:
    columns = [_of_waste_type(instance, waste) for waste in instance.waste_types]
    rows = [[words(label), *(column[label] for column in columns)] for label in columns[0]]
    stated = [row for row in rows if any(cell.value is not None for cell in row[1:])]
    return Exhibit("waste-types", "Waste types", "", ["Input", *(waste.id for waste in instance.waste_types)], stated)


def _of_waste_type(instance: Instance, waste: WasteType) -> dict[str, Shown]:
    facts = {
        "Amount in a round": _given(sum(point.demand.get(waste.id, 0.0) for point in instance.points)),
        "Rounds in a period": _given(waste.frequency),
        "Trips": words(waste.trips),
        "Transfer": words(waste.transfer),
        "Direct haul allowed": words("yes" if waste.direct else "no"),
    }
    for vehicle in ("small", "large"):
        label = f"{vehicle.capitalize()} vehicle"
        has_table = getattr(waste, f"{vehicle}_costs") is not None
        per_km = words("from a table") if has_table else _given(getattr(waste, f"{vehicle}_cost_per_km"))
        facts[f"{label}: capacity"] = _given(getattr(waste, f"{vehicle}_capacity"))
        facts[f"{label}: cost per km"] = per_km
        facts[f"{label}: cost to unload"] = _given(getattr(waste, f"{vehicle}_unload_cost"))
        facts[f"{label}: kg of CO₂ per km"] = _given(getattr(waste, f"{vehicle}_co2_per_km"))
    return facts


def _candidate_sites(instance: Instance) -> Exhibit:
    def row(site: Facility | Plant) -> list[Shown]:
        role = f"{site.waste} plant" if isinstance(site, Plant) else "facility"
        capacity = None if isinstance(site, Plant) else _once(site.capacity, instance)
        figures = map(_given, (site.cost, site.running_cost, _once(site.cost_per_unit, instance), capacity))
        return [words(site.name or site.id), words(f"{role}, fixed {site.fixed}" if site.fixed else role), *figures]

    headings = "Site", "As", "Takes of the budget", "Running cost a period", "Cost per unit", "Capacity"
    rows = [*map(row, instance.facilities), *map(row, instance.plants)]
    return Exhibit("candidates", "Candidate sites", "", headings, rows)
