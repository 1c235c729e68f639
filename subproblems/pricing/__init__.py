"""Exact pricing of trips: the only source of proof that prices are feasible for all of them."""
