"""Dual cuts that hold for every design: cheap ones at once, and those of the trip LP."""
