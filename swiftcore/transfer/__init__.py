"""Bounds that take in the transfer tours: by subsets of facilities and with whole tours at one design."""
