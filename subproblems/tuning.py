"""The tuning constants of the subproblems. None affects whether a plan is feasible or a bound is valid.

Costs are multiples of ``Stream.cost_scale``, so that no constant depends on an instance's units.
"""

# Annealing.
COLDEST = 0.05  # Below this almost nothing worse is accepted.
POINTS_PER_HEAT, MOST_HEAT = 4.0, 6.0  # Long trips start hotter: their shape turns on long arcs.
NEIGHBOURS = 64  # Enough to meet several trips around a point.
HOPELESS_COST = 30.0  # A move that adds this much is not worth a rebuild.
BATCH_STEPS = 1000  # A few milliseconds between looks at the clock.
LEAST_BATCHES = 30  # So that short runs also cool smoothly.
FOCUS_SHARE = 0.7  # The part of a run spent around the facilities that changed.

# Overloaded trips and tours. Penalties are multiples of a detour of DETOUR_COST for a full trip.
DETOUR_COST = 10.0
FITTING_SHARE = 0.3  # The best plans fill their vehicles, so the search should hover around the limit.
PENALTY_RISE, PENALTY_FALL = 1.5, 0.85
LEAST_PENALTY, MOST_PENALTY = 0.1, 1e6
FIRST_TRIP_PENALTY = 10.0
SHORTEST_OVERLOADED_TRIP = 12  # Mean points. Shorter trips gain less from overloading than it costs in speed.
TRANSFER_PENALTY = 3.0  # At least, in choosing tours. Tours that the loads do not suit distort the whole route.
BATCHES_PER_TRANSFER = 10  # Choosing tours costs about a tenth of a batch.
PLANTS_TRIED = 4  # The plants whose tours are improved, out of those ranked on the known order.
REROUTE_SLOPES = (-1.7, 0.3)  # Powers of ten: the penalties under which other tours are tried.
REROUTE_SHARE = 0.6  # The part of a run for which those tours are kept, so that the loads can follow.

# Recombination.
POOLING_HEAT, POOLINGS = 0.5, 600  # Trips are noted below this temperature, at most this often in a run.
RECOMBINED_PER_POINT = 3  # The trips with the lowest reduced costs go from the LP into the MILP.

# Pricing.
REMEMBERED = 6  # Neighbours that a label can remember. Each one more doubles the dominance table.
REMEMBERED_AT_FIRST = 3  # In the first pass, which has no bounds to prune with and only prunes the others.
CLOSE_POINTS = 8  # Arcs to this many neighbours keep the memory.
MOST_LEVELS = 1200  # Of load. Losing 1% of a trip's capacity to rounding costs about 0.5% of the bound.
LEVELS_PER_POINT = 3  # More levels where trips are so long that points would round to nothing.
LEVEL_PRICE = 1e-5  # The share of the load that one more level has to save.
HEURISTIC_MARGIN = 0.1  # Heuristic pricing drops a label that gains less than this on a lighter one.
TABLE_ROWS = 160  # Completion bounds are kept for this many loads at most, to stay in the processor's cache.
FIRST_LABELS, MOST_LABELS = 1 << 18, 1 << 24  # 24 bytes each.
TRIPS_PER_PASS = 30  # Further trips of one labelling are near copies.

# Capacity inequalities.
CAPACITY_SEEDS = 400  # Sets are grown from this many points,
LARGEST_SET = 200  # up to this size,
SIMILAR_SETS = 0.8  # and dropped when they share this much with one already chosen.

# The trip LP.
LONGEST_LINKED_TRIP = 15  # Mean points in a full trip, up to which all of them are linked to its facilities.
LEAST_OPENNESS = 0.02  # Gives the prices of closed facilities a reason to stay low, and so the cut to stay high.
MOST_FOR_EXACT_TOURS = 14  # With more open facilities, pricing their partitions into tours would take most of a round.
FIRST_DEGREE_SHARE = 0.7  # The first duals are the radial prices plus this much of the degree prices.
SWEEPS = 100  # Of coordinate descent in a step. The next step goes on from there.
COLUMNS_PER_POINT, SPARE_COLUMNS = 20, 1000  # Kept between rounds.
ROUNDS_PER_UPKEEP = 2  # Between renewals of columns and capacity sets.
SETS_PER_ROUND, SET_MARGIN = 40, 0.1  # The flows of a proximal step are too rough to trust smaller violations.

# Strides of the proximal step, in cost scales for a unit of violation.
FIRST_STRIDE, LEAST_STRIDE, MOST_STRIDE = 0.2, 0.02, 2.0
STRIDE_RISE, STRIDE_FALL = 1.3, 0.6
TOLERATED_LOSS = 0.06  # Far from feasible duals, labelling prunes little and its columns are poor.
LINK_STRIDE = 2.0  # Linking rows are seldom violated by much.
FACILITY_STRIDE = 3.0  # A facility's duals price whole trips, so they have farther to go.
SETTLING = (0.3, 0.1)  # Shrinking strides bring the duals close to feasible,
PROVING = (0.03, 0.01, 0.005)  # and exact pricing is repeated at these
NEGLIGIBLE_LOSS = 1e-3  # until the cut loses no more than this share.
ROUNDS_TO_FINISH = 8  # What settling and proving take, in rounds.

# Broad cuts, which must cover dozens of facilities in few rounds.
BOLDNESS = 3.0  # Multiplies the first stride and the tolerated loss.
QUICK_ROUNDS_PER_FACILITY = 0.6  # For these first rounds, which then take a quarter of the time,
LONGEST_QUICK_TRIP = 4  # only the ends of longer trips than this are linked.

# Branch-and-price.
TREE_TRIPS_PER_PASS = 20
TREE_SETS, TREE_SET_MARGIN = 20, 0.02
TAILING_OFF = 1e-4  # Branch once a round of inequalities gains less than this share.
STRONG_CANDIDATES = 8  # Branching rows whose two sides are tried on the known columns.
SPARE_TREE_COLUMNS, SPARE_TREE_ROWS = 1000, 150  # The LP is rebuilt when it has grown by this much,
KEPT_TREE_COLUMNS = 400  # with this many trips, and some more for each point.
KEPT_TREE_COLUMNS_PER_POINT = 6
UNUSED_AGE = 100  # A trip that was priced but never used counts as last used this many solves ago.
ALWAYS_EXACT = 40  # Up to this many points, exact pricing costs less than a further round.
