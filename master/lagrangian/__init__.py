"""The bound at a node of the master's tree: a Lagrangian relaxation of all designs within it, under price cuts."""
