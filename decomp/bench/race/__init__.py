"""A race: Benders against the monolithic MILP, on the same instances with the same solver and time limit."""
