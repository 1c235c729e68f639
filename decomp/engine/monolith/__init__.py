"""The whole model as one MILP, for comparison: the paper's formulation, or one with load flows."""
