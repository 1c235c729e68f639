"""One run on rank 0: its options, the diagnosis, the warm start, Benders or the monolith, and the result."""
