"""What all studies share: making runs of ``solve``, recording them, going on after a stop, and checking claims."""
