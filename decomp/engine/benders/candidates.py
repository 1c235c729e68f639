"""Which design gets a first search next.

No source ranks designs well on every city. So each is charged what its designs turn out dearer than the best plan, and
the least charged has the turn.

Routes improve far more with their search than designs differ. So once the best plan has improved, the designs next to
it start again from its routes, which a short search adapts.
"""

from collections.abc import Iterable
from typing import NamedTuple

from decomp.engine.benders.screening import Screening
from decomp.engine.benders.sources import BUILT_IN, ByBoundNearBest, CheckedSource
from decomp.engine.incumbents import Incumbents
from decomp.engine.options import Options
from decomp.engine.plugins import DesignView
from master import Proposal
from swiftcore.problem import Design, OpenSet


class Offer(NamedTuple):
    design: Design
    source: int


class Candidates:
    def __init__(
        self, incumbents: Incumbents, screening: Screening, options: Options, searched: Iterable[OpenSet]
    ) -> None:
        self._incumbents = incumbents
        self._screening = screening
        self._parameters = options.parameters.schedule
        self._sources = [*BUILT_IN, *map(CheckedSource, options.plugins.designs)]
        self._charged = [0.0] * len(self._sources)
        self._cost_when_taken = dict.fromkeys(searched, incumbents.cost)  # That of the best plan.
        self._searching: dict[OpenSet, int] = {}  # With the source of each.

    def offer(self, proposal: Proposal, is_late: bool) -> Offer | None:
        """``is_late`` puts the designs next to the best before new ones."""
        view, sources = self._view(proposal), self._sources
        for at in sorted(
            range(len(sources)), key=lambda at: (is_late and not sources[at].follows_best, self._charged[at])
        ):
            is_due = self._is_behind if sources[at].follows_best else self._is_new
            for design in sources[at].designs(view):
                if is_due(design) and not proposal.rules_out(design.facilities):
                    return Offer(design, at)
        return None

    def _view(self, proposal: Proposal) -> DesignView:
        best, screening = self._incumbents.best, self._screening
        return DesignView(
            problem=self._incumbents.problem,
            opening=screening.opening,
            best=best.design if best else None,
            lowest=[rated.design for rated in proposal.designs],
            estimated=[*(each.design for each in screening.found.values()), screening.first],
            estimated_near_best=[each.design for each in screening.near],
        )

    def has_neighbours(self, proposal: Proposal) -> bool:
        """Whether the best plan has any that could be cheaper."""
        return bool(proposal.nodes) or any(ByBoundNearBest().designs(self._view(proposal)))

    def _is_new(self, design: Design) -> bool:
        return design.facilities not in self._cost_when_taken

    def _is_behind(self, design: Design) -> bool:
        """Whether it is new, or the best plan has improved since it started."""
        best, facilities = self._incumbents.best, design.facilities
        if best is None or facilities == best.facilities or facilities in self._searching:
            return False
        return self._is_new(design) or best.cost < self._cost_when_taken[facilities] * (1 - self._parameters.noise)

    def take(self, offer: Offer) -> None:
        self._cost_when_taken[offer.design.facilities] = self._incumbents.cost
        self._searching[offer.design.facilities] = offer.source
        self._charged[offer.source] += self._parameters.noise

    def searched(self, facilities: OpenSet) -> None:
        """All streams of a design have had their search."""
        if (source := self._searching.pop(facilities, None)) is not None:
            entry, best, most = (
                self._incumbents.entries.get(facilities),
                self._incumbents.cost,
                self._parameters.promotion,
            )
            self._charged[source] += min(entry.cost / best - 1, most) if entry and best > 0 else most
