"""The trip LP of one stream: its rows, columns and pricing, and its two solvers."""

from subproblems.lp.listed import PathList
from subproblems.lp.pricing import Pricing
from subproblems.lp.program import TripProgram
from subproblems.lp.proximal import Proximal, ProximalState
from subproblems.lp.shares import BlendRows, Share
from subproblems.lp.simplex import Simplex
from subproblems.lp.trip_lp import TripLP, for_labelling

__all__ = [
    "BlendRows",
    "PathList",
    "Pricing",
    "Proximal",
    "ProximalState",
    "Share",
    "Simplex",
    "TripLP",
    "TripProgram",
    "for_labelling",
]
