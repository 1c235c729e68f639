"""What the master, the subproblems and the front door share: data, cuts, the checker and the solvers."""
