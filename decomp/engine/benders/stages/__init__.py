"""The stages of the work on one stream's bound, each with the rule that ends it.

A cut for many designs is looser at each. So a stream's first cuts target designs from all over. Later ones target the
lowest design and those like it, fewer each time that it is the lowest again. In the end it is handed to a tree.

    stage             its cut targets                          it ends
    master's mix      designs drawn from the lowest nodes      once single designs hold the bound
    broad             designs from all over the master's list  once a cut gains little, or few are in doubt
    similar designs   the lowest design, and those like it     after one cut
    similar tours     its lowest tours, and those like them    after one cut
    fewer designs     the lowest design, and ever fewer        once it is alone
    quick             its lowest tours alone                   after one cut
    refined           the same, with subset rows               once two cuts gain little, or leave a tree little to do
    tree              the design, by branch-and-price          at the stream's optimum

Those are the stages of the trip LP. The arc LP has one broad cut and the stages that know no tours, and then

    again             the lowest design alone                  once a cut gains little

``sequences.py`` says which LP has the turn. A small stream goes from similar designs straight to the tree.
"""

from decomp.engine.benders.stages.broad import MixCuts
from decomp.engine.benders.stages.relaxations import CutTask
from decomp.engine.benders.stages.sequences import Sequences
from decomp.engine.benders.stages.stage import CutStage, Focus
from decomp.engine.benders.stages.trees import Trees

__all__ = ["CutStage", "CutTask", "Focus", "MixCuts", "Sequences", "Trees"]
