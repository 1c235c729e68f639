"""The master's tuning constants. None affects whether a bound is valid."""

# The relaxation of a node. An effort is a number of rounds, and their first and last step.
ROOT, NODE = (200, 0.06, 0.003), (40, 0.02, 0.004)
LEAF, DIVE = (60, 0.02, 0.002), (20, 0.03, 0.008)
LONGEST_ROUND = 0.012  # Seconds for one scenario. If rounds take longer, there are fewer.
OVERTIME = 0.1  # Seconds beyond a task's end, so that its last node is not left half done.
EXPANSIONS = 40  # Of the search for the tours from one first stop.
CUTS_MIXED = 4  # A stream's latest cuts, whose weighted mean a node is bounded with.
NEW_WEIGHT = 0.5  # That of a cut that the node has not seen.
MIXING = 0.003  # A cut that is lower by this share at the node's solution loses weight by the factor e.

# The tree.
STALLED = 0.05  # Branching begins once a cut for each stream closes less of the root's gap. Earlier nodes go stale.
PLANT_DOUBT = 1.2  # A plant is branched on before a facility that is as much in doubt.
NODES_SAMPLED = 24  # For the targets of cuts.
LONGEST_TASK, TASK_SHARE = 2.0, 0.03  # A task branches for these seconds, or this share of the time so far.
DIVING, BRANCHING = 0.05, 0.3  # Shares of the time.
START_BYTES = 1e9  # Of the multipliers that the lowest nodes keep.

# Dives.
DIVES = 3  # In a task.
DIVES_PER_NODE_DIVE, MOST_FREED = 4, 4  # The others start from a good design, and free this many of its facilities.
SURE, UNLIKELY = 0.9, 0.02  # A dive opens the facilities that are open by more, and closes those open by less.
DIVE_SHARE = 0.25  # It opens at least this share of those that are still to open.

# The table.
LISTS_FEW_DESIGNS = True  # Without, the tree does all the work, which tests use.
FEW_DESIGNS = 2000  # So many are listed whatever the number of candidates. They are valued one by one.
MOST_CELLS = 1.2e8  # Of open sets times plants of all streams, when all are listed. Each takes 8 bytes.
DESIGNS_PROPOSED = 200
FORGET_ABOVE = 1 + 1e-5  # Times a plan's cost. The margin keeps its own design, whatever the rounding.
BROAD_CUTS_KEPT = 3
CUTS_KEPT, CUT_BYTES = 250, 6e7  # For each stream.
# Once one of so many lowest designs has not seen a cut, so many are valued: while leaves hold the bound, and before.
LEAF_BATCH, FOUND_BATCH = (6, 48), (2, 6)
FEW_POINTS, SMALL_BATCH = 200, (2, 200)  # With few points a design is valued so quickly that rating them costs as much.
HEADROOM = 6e-3  # A design is valued no further than this share of the bound above the batch.
