"""The Benders loop, and the choice of its tasks: primal ones find plans, and dual ones raise the bound."""
