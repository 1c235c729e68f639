"""The parameters of the subproblems that prove cuts. Costs are multiples of ``Stream.cost_scale``."""

from dataclasses import dataclass

from swiftcore.parameters.base import Group, parameter


@dataclass(frozen=True, kw_only=True)
class SizeParameters(Group):
    """The sizes at which the method changes. ``subproblems/strategy.py`` says what follows from each."""

    small_stream: int = parameter(60, 0, 10_000, "Up to this many points, trees are quicker than more price cuts.")
    short_trip: float = parameter(6.0, 0, 100, "Up to this many points in a full trip, subset rows cost little.")
    long_trip: float = parameter(16.0, 0, 1000, "Beyond this many, neighbourhoods do not grow, and trees use arcs.")
    overloaded_trip: float = parameter(12.0, 0, 1000, "From this many on, the search may overload trips for a while.")
    few_open: int = parameter(12, 0, 13, "Up to this many open facilities, all their partitions are quick to try.")
    listed_open: int = parameter(16, 0, 20, "Up to this many, a tree lists all tours. Beyond, it prices them.")
    most_arcs: int = parameter(2_000_000, 0, 10**8, "The most arcs that may stand in for a tree's long trips.")


@dataclass(frozen=True, kw_only=True)
class PricingParameters(Group):
    """The search for trips of negative reduced cost."""

    memory: int = parameter(10, 1, 16, "The most points to which an ng-neighbourhood grows in a price cut.")
    bound_memory: int = parameter(4, 1, 6, "Its first size, which completion bounds keep. Each doubles their work.")
    cycle_value: float = parameter(0.02, 0, 1, "It grows against the cycles of trips that have at least this value.")
    most_levels: int = parameter(1200, 1, 5000, "Of load. Losing 1% of a trip to rounding costs 0.5% of the bound.")
    level_price: float = parameter(5e-5, 0, 0.1, "The share of the load that one more level has to save.")
    bound_range: float = parameter(3.0, 0.1, 100, "Completion bounds span this many times a trip's prizes.")
    trips_per_pair: int = parameter(50, 1, 1000, "Trips that one pass finds between two facilities.")
    explored_starts: int = parameter(12, 1, 200, "Heuristic pricing over all points tries so many starts for each end.")
    greedy_labels: int = parameter(3000, 0, 100_000, "After so many labels, it follows exact bounds greedily.")
    subset_labels: int = parameter(150_000, 0, 10**7, "Likewise with subset rows, which those bounds leave out.")
    caution: float = parameter(0.7, 0.01, 0.99, "Its dominance counts this share of what those may yet charge.")
    shared_labels: float = parameter(0.002, 0, 1, "For each step of bounds that starts share. Then one gets its own.")
    near_start: float = parameter(0.03, 0, 1, "Points with this share of a start's highest price get new bounds first.")
    quick_labels: int = parameter(2000, 0, 100_000, "Beyond so many, a tree smooths its duals.")
    slow_labels: int = parameter(5000, 0, 100_000, "Labels that take about as long as one more round of an LP.")
    repair_labels: int = parameter(100_000, 0, 10**7, "After so many, a negative trip is charged to all that it met.")
    most_labels: int = parameter(1_500_000, 0, 10**7, "Labelling gives up after this many. They take 40 bytes each.")
    charged_share: float = parameter(0.4, 0.1, 1, "It then charges this share of the lowest bound, and tries again.")
    allowance: float = parameter(2e-4, 0, 0.01, "Of a trip's cost is given up unseen, which saves many labels.")


@dataclass(frozen=True, kw_only=True)
class SeparationParameters(Group):
    """The search for violated rows."""

    rows_per_point: float = parameter(0.15, 0, 2, "Rows of one family that a round adds for each point.")
    least_rows: int = parameter(20, 1, 200, "The rows of one family that it may add however few the points are.")
    margin: float = parameter(0.03, 1e-4, 0.4, "The least violation of a set or a cover.")
    subset_margin: float = parameter(0.04, 1e-4, 0.5, "The least violation of a subset row.")
    coverage: float = parameter(4.0, 0.1, 100, "How often the sets of each size that are tried cover the city.")
    improved: int = parameter(100, 0, 10_000, "Known sets from which a tabu search looks for new ones, in a round.")
    moves: int = parameter(400, 1, 100_000, "Of each such search.")
    similar_sets: float = parameter(0.7, 0.1, 1, "A set is dropped if it shares this much with one already chosen.")
    size_price: float = parameter(0.25, 0, 1, "Violations are divided by this power of a set's size.")
    comb_graphs: int = parameter(4, 0, 20, "Combs are sought in so many graphs, each more shrunk than the last.")
    largest_handle: int = parameter(40, 3, 1000, "In nodes of such a graph.")
    comb_margin: float = parameter(0.15, 1e-3, 1, "The least violation of a comb, of which 1 is the most.")
    subset_points: int = parameter(5, 3, 5, "The most members of a subset row.")
    partners: int = parameter(14, 2, 50, "Points that are tried as members beside each.")
    subset_memory: int = parameter(14, 3, 200, "Points that a subset row spans, while trips are labelled.")
    kept_violation: float = parameter(
        0.9, 0.1, 1, "Its memory leaves out trips while this share of its violation stays."
    )
    crowding: float = parameter(25.0, 0, 1e6, "Labels at a point that bar new subset rows there, for each row a trip.")
    subsets_per_point: int = parameter(3, 1, 20, "New subset rows that one point may belong to, so that they spread.")


@dataclass(frozen=True, kw_only=True)
class RelaxationParameters(Group):
    """The trip LP at a blend of designs, and its proximal steps."""

    links: float = parameter(3.2, 0, 200, "A point is linked to its nearest facilities until so many are open.")
    long_trip_links: float = parameter(1.5, 0, 200, "Likewise where trips are long.")
    spare_link: float = parameter(0.02, 0, 1, "What a link allows at a closed facility, which keeps its dual low.")
    highest_toll: float = parameter(0.6, 0, 10, "In a cut for all designs, as a share of the transfer's usual toll.")
    far_share: float = parameter(0.35, 0, 1, "Of the radial price is asked for unloading at a far facility.")
    far_beyond: float = parameter(1.0, 0, 200, "A facility is far if so many open ones are likely to be nearer.")
    degree_share: float = parameter(0.7, 0, 2, "The first duals are the radial prices plus this much of the degrees'.")
    kept_columns: float = parameter(12.0, 0, 100, "Trips kept for each point, beside those in use.")
    promising: float = parameter(1.5, 0, 20, "Heuristic pricing looks at this many trips for each point.")
    pairs: float = parameter(6.0, 1, 200, "In a round it tries so many pairs of facilities for each facility.")
    near_points: int = parameter(5, 0, 16, "It also looks at this many neighbours of their points.")
    moved: float = parameter(0.2, 0, 10, "Single moves are tried on this many trips for each point.")
    move_margin: float = parameter(0.2, 0, 5, "They keep trips that cost this little, which will soon be due.")
    rounds: int = parameter(3, 1, 20, "Of pricing in a cycle, which ends with separation.")
    step: float = parameter(0.7, 0.01, 5, "Of a dual, for a unit of violation.")
    full_step_points: int = parameter(500, 1, 10_000, "With more, pricing covers less of the city, and steps shrink.")
    lone_link_step: float = parameter(0.2, 0.01, 5, "The share of the step for links that only pass on tolls.")
    toll_step: float = parameter(0.3, 0.01, 5, "The share of the step for tolls.")
    momentum: float = parameter(0.5, 0, 0.9, "The share of the last step by which the centre runs ahead.")
    descents: int = parameter(4, 1, 20, "Of coordinate descent in a step.")
    damping: float = parameter(0.42, 0.05, 0.9, "Steps shrink by this factor in each round before exact pricing.")
    negligible_loss: float = parameter(1.5e-3, 0, 1, "Exact pricing is repeated if its cut loses more than this share.")
    blend_size: int = parameter(24, 1, 100, "Designs in a blend. A step's work grows with it.")
    new_shares: int = parameter(4, 1, 20, "Every other round, this many of the lowest targets gain weight.")
    new_weight: float = parameter(0.12, 0.01, 0.9, "The weight that they gain between them.")
    targets_per_turn: int = parameter(16, 1, 100, "They are the lowest among so many.")


@dataclass(frozen=True, kw_only=True)
class ArcsParameters(Group):
    """The arc LP. It shares the momentum, the descents and the damping of the trip LP's steps."""

    step: float = parameter(2.5, 0.01, 10, "Of a dual, for a unit of violation.")
    steps: int = parameter(8, 1, 100, "In a round, which ends with pricing and separation.")
    near_points: int = parameter(5, 1, 50, "It starts with the arcs between each node and so many nearest points.")
    margin: float = parameter(0.12, 0, 10, "Arcs that cost less are added. They are dropped at four times this.")
    stalled: float = parameter(1e-3, 0, 0.1, "A cut is finished once its last rounds add a smaller share to its value.")
    pooled: int = parameter(1500, 0, 100_000, "Sets of idle rows that are kept, since other designs need them.")
    rounds: int = parameter(6, 1, 1000, "In a cycle.")


@dataclass(frozen=True, kw_only=True)
class BranchingParameters(Group):
    """Branch-and-price at one design."""

    memory: int = parameter(12, 1, 16, "The most points to which an ng-neighbourhood grows.")
    columns_per_point: int = parameter(4, 1, 50, "Columns that one pricing adds for each point, and that a node keeps.")
    spare_columns: int = parameter(40, 1, 1000, "Columns that it adds besides, and tours. As many rows may be idle.")
    growth: float = parameter(4.0, 1.5, 20, "An LP whose columns have grown by this factor drops half of them.")
    nearly_tight: float = parameter(0.05, 1e-3, 10, "Rows with less slack are not idle.")
    smoothing: float = parameter(0.6, 0, 0.95, "The weight of earlier duals, once exact pricing is slow.")
    tailing_off: float = parameter(0.01, 0, 1, "It branches once a round of rows closes less of the node's gap.")
    subsets: float = parameter(3.0, 0, 10, "Subset rows for each point while trips are labelled.")
    listed_subsets: float = parameter(5.0, 0, 10, "Likewise once they are listed.")
    most_listed: int = parameter(10_000_000, 0, 10**8, "Stops on all trips of a list.")
    listing_labels: int = parameter(1_000_000, 0, 10**8, "Listing gives up after this many. They take 60 bytes each.")
    nearly_solved: float = parameter(0.05, 0, 1, "Trips are listed under duals within this share of the node's gap.")
    shrunk: float = parameter(0.75, 0.1, 0.95, "A list is tried again once its gap has shrunk to this share.")
    strong_candidates: int = parameter(6, 1, 50, "Quantities that are tried on the known columns before a branching.")
    searched_nodes: int = parameter(6, 0, 1000, "A search starts from so many first nodes, and from ever fewer later.")
    search_steps: int = parameter(250, 1, 10_000, "Its steps for each point.")
    first_gap: float = parameter(0.5, 0.01, 10, "Plans are first enumerated within this gap.")
    gap_growth: float = parameter(1.3, 1.05, 4, "That gap grows by this factor from try to try.")
    steps_power: float = parameter(6.0, 1, 20, "The steps of a try grow as about this power of its gap.")
    likely_gap: float = parameter(0.06, 0, 1, "Of the bound. A plan further off is poor, and enumeration will beat it.")
    root_steps: float = parameter(2e9, 0, 1e11, "Of one try at a root without cuts. A step takes about 5 ns.")
    cut_root_steps: float = parameter(4e8, 0, 1e11, "Likewise at a root with cuts.")
    node_steps: float = parameter(3e7, 0, 1e11, "Likewise at other nodes.")
