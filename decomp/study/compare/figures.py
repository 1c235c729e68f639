"""The paper's tables of results, with a column for each design that has a plan."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import partial

from decomp.reporting import wording
from decomp.reporting.account import KIND_WORDS, Account
from decomp.reporting.drives import scaled
from decomp.study.compare.alternatives import BEST
from decomp.study.compare.claims import Span, facility_names, plant_names
from decomp.study.compare.exhibit import Exhibit, Shown, portion, quantity, words
from decomp.study.compare.outcome import DesignComparison

Accounts = Mapping[str, Account]  # By design.
Stop = tuple[str, str]  # A waste type and a point.


def sites_exhibit(comparison: DesignComparison, accounts: Accounts) -> Exhibit:
    rows = []
    for name, design in comparison.designs.items():
        plants = ", ".join(f"{waste}: {plant}" for waste, plant in plant_names(design).items())
        texts = name, design.status, ", ".join(facility_names(design)) or "none", plants or None
        spent = accounts[name].spent if name in accounts else None
        rows.append([*map(words, texts), quantity(spent), words("yes" if design.within_limits else "no")])
    headings = "Design", "Status", "Facilities", "Plants", "Takes of the budget", "Within the limits"
    return Exhibit("designs", "The designs", "What sites take of the budget is not part of the cost.", headings, rows)


def money_exhibit(comparison: DesignComparison, accounts: Accounts, span: Span) -> Exhibit:
    designs = [comparison.designs[name] for name in accounts]
    largest = span.periods * max(account.costs.total for account in accounts.values())
    alike = partial(wording.alike, largest=largest)
    at_least = partial(wording.at_least, largest=largest)

    def row(label: str, amounts: Iterable[float | None], written: Callable[[float], str] = alike) -> list[Shown]:
        values = (scaled(amount, span.periods) for amount in amounts)
        return [words(label), *(Shown(each, wording.NONE if each is None else written(each)) for each in values)]

    by_kind = zip(*(account.costs for account in accounts.values()))
    rows = [row(kind.capitalize(), costs) for kind, costs in zip(KIND_WORDS, by_kind)]
    rows += [
        row("Total", (design.objective for design in designs)),
        row("Proven lower bound", (design.lower_bound for design in designs), at_least),
        row("More than the best", (design.extra_cost for design in designs)),
        row("Proven to be more, at least", (design.extra_cost_at_least for design in designs), at_least),
    ]
    note = (
        "Driving and unloading are those of collection. Costs by the unit are handling and gate fees. The bound of the "
        "best holds for all designs within the limits, and any other for that design alone."
    )
    return Exhibit("money", "Money by kind", note, [f"Cost, {span.unit}", *accounts], rows)


def driving_exhibit(accounts: Accounts, span: Span) -> Exhibit:
    km = [quantity(scaled(account.km, span.periods)) for account in accounts.values()]
    co2 = [quantity(scaled(account.co2, span.periods)) for account in accounts.values()]
    note = "Of all vehicles, on the routes found. The designs are chosen by cost alone."
    if any(cell.value is None for cell in km + co2):
        note += " A dash means that the input lacks a distance or a CO₂ factor."
    rows = [[words("km"), *km], [words("kg of CO₂"), *co2]]
    return Exhibit("driving", "Distance and CO₂", note, [span.words.capitalize(), *accounts], rows)


def stations_exhibit(accounts: Accounts) -> Exhibit:
    """What a type hauls direct is listed with its plant."""
    rows = []
    for name, account in accounts.items():
        for stream in account.streams:
            for site in account.facilities:
                intake = stream.intakes[site.id]
                if intake.amount:
                    fill = portion(intake.fill)._replace(is_fill=intake.fill is not None)
                    labels = map(words, (name, stream.waste.id, site.name or site.id))
                    rows.append([*labels, quantity(intake.amount), quantity(intake.capacity), fill])
            if stream.hauled_directly:
                labels = map(words, (name, stream.waste.id, f"direct to {stream.plant.name or stream.plant.id}"))
                rows.append([*labels, quantity(stream.hauled_directly), quantity(None), portion(None)])
        if idle := [site.name or site.id for site in account.facilities if account.is_idle(site)]:
            labels = map(words, (name, "none", ", ".join(idle)))
            rows.append([*labels, quantity(0.0), quantity(None), portion(None)])
    note = "Amounts are for one round. A station is listed for the types that it receives."
    headings = "Design", "Waste type", "Unloaded at", "Amount", "Capacity", "Full"
    return Exhibit("stations", "How full each station is", note, headings, rows)


def groups_exhibit(accounts: Accounts) -> Exhibit:
    destinations = {name: _destinations(account) for name, account in accounts.items()}
    instance = next(iter(accounts.values())).instance
    site_names = {site.id: site.name or site.id for site in instance.sites}
    has_groups = any(point.group for point in instance.points)
    group_of = {point.id: point.group or ("No group" if has_groups else "All points") for point in instance.points}
    stops_of: dict[str, list[Stop]] = {}
    for waste, point in next(iter(destinations.values())):
        stops_of.setdefault(group_of[point], []).append((waste, point))
    rows = []
    for group, stops in sorted(stops_of.items()):
        for name, own in destinations.items():
            counts = Counter(own[stop] for stop in stops).most_common()
            sites = ", ".join(f"{site_names[site]} ({count:,})" for site, count in counts)
            moved = None
            if BEST in destinations and name != BEST:
                moved = sum(own[stop] != destinations[BEST][stop] for stop in stops) / len(stops)
            rows.append([words(group), words(name), words(sites), portion(moved)])
    note = "Where each group's waste is unloaded, on the routes found. A stop is one waste type at one point."
    headings = "Group", "Design", "Unloaded at (stops)", "Stops that go elsewhere than in the best"
    return Exhibit("groups", "What changes for each group", note, headings, rows)


def _destinations(account: Account) -> dict[Stop, str]:
    return {(each.waste.id, point): site for each in account.streams for point, site in each.destinations.items()}
