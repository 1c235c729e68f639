"""What a comparison shows, in plain words. A figure that is proven is rounded so that it stays true."""

from decomp.inputs.fixing import has_fixed_sites
from decomp.reporting.wording import alike, at_least, percent, percent_at_most
from decomp.study.compare.outcome import ComparedDesign
from swiftcore.instance import Instance
from swiftcore.plan import OPTIMAL_GAP

_LIMIT_WORDS = {"budget": "the budget", "max_facilities": "the facility limit", "fixed": "the fixed sites"}


class Span:
    """The time that money, km and CO2 are given for: a year if the instance says how long that is, or one period."""

    def __init__(self, instance: Instance) -> None:
        self.periods = instance.periods_per_year or 1.0
        self.words = "a year" if instance.periods_per_year else "a period"
        self.unit = f"{instance.currency} {self.words}" if instance.currency else self.words

    def money(self, of_period: float) -> str:
        amount = of_period * self.periods
        return f"{alike(amount, amount)} {self.unit}"

    def money_at_least(self, of_period: float) -> str:
        return f"{at_least(of_period * self.periods)} {self.unit}"


def recommendation(best: ComparedDesign, span: Span) -> str:
    if best.status == "infeasible":
        return f"No design {_allowed(best)} can work: {best.reason}."
    if best.objective is None:
        return f"No design can be recommended: {best.reason}."
    action = f"Open {_joined(facility_names(best))}" if best.facilities else "Open no facility"
    plants = [f"{waste} to {name}" for waste, name in plant_names(best).items()]
    return f"{action}, and send {_joined(plants)}. This costs {span.money(best.objective)}."


def certainty(best: ComparedDesign, span: Span) -> str:
    if best.objective is None:
        return ""
    if best.status == "optimal":
        return f"It is proven that no design {_allowed(best)} costs less."
    if not best.lower_bound:
        return "It is the cheapest design found. How much a better one could save is not known."
    return (
        f"It is the cheapest design found. It is proven that none {_allowed(best)} costs less than "
        f"{span.money_at_least(best.lower_bound)}, so at most {percent_at_most(best.plan.gap)} could still be saved."
    )


def _allowed(best: ComparedDesign) -> str:
    return "within the limits" + (" that keeps the fixed sites" if has_fixed_sites(best.instance) else "")


def difference(design: ComparedDesign, best: ComparedDesign, span: Span) -> str:
    """A sentence or two that follow the design's name."""
    limits = _joined([_LIMIT_WORDS[limit] for limit in design.exceeds])
    return _cost_against(design, best, span) + (f" It does not keep to {limits}." if limits else "")


def _cost_against(design: ComparedDesign, best: ComparedDesign, span: Span) -> str:
    if design.status == "infeasible":
        return f"cannot work: {design.reason}."
    if design.objective is None:
        return f"has no plan: {design.reason}."
    if best.objective is None:
        return f"costs {span.money(design.objective)}."
    if (set(design.facilities), design.plants) == (set(best.facilities), best.plants):
        return "has the sites of the best design."
    extra, rounding = design.objective - best.objective, OPTIMAL_GAP * best.objective
    if abs(extra) <= rounding:
        return "costs the same with the routes found."
    if extra > 0:
        direction, proven = "more", design.extra_cost_at_least or 0.0
    else:
        direction, proven = "less", (best.lower_bound or 0.0) - design.objective
    share = f" ({percent(abs(extra) / best.objective)})" if best.objective else ""
    found = f"costs {span.money(abs(extra))} {direction}{share}."
    if proven <= rounding:
        return f"{found} None of that is proven: better routes might close the difference."
    if proven >= abs(extra) - rounding:
        return f"{found} All of that is proven."
    return f"{found} Of that, at least {span.money_at_least(proven)} is proven."


def facility_names(design: ComparedDesign) -> list[str]:
    return [site.name or site.id for site in design.instance.facilities if site.id in design.facilities]


def plant_names(design: ComparedDesign) -> dict[str, str]:
    """By waste type."""
    names = {(site.waste, site.id): site.name or site.id for site in design.instance.plants}
    return {waste: names[waste, plant] for waste, plant in design.plants.items()}


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
