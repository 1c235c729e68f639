"""Bounds that take in the transfer tours: by subsets of facilities, by stars, and with whole tours at one design."""
