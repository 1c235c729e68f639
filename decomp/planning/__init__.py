"""What to work on next: the scout looks for plans, the prover raises the bound, and the planner shares the time."""
