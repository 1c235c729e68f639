"""The bound over designs too many to list, from an LP that is split by plant.

In a plain LP a stream mixes its plants, and serves each facility from the nearest in the mix. Here each plant of each
stream has its own copy of the facilities, and the copies must only average to the common choice. That LP is nearly as
high as its MILP.

A copy has two vectors. ``y`` is 1 at the open facilities. ``h`` is what each receives, in large loads, with every tour
topped up to a full one: so h <= y, and h sums to the number of tours. A *plane* is a row (constant, slopes of y, slopes
of h) that lies below a stream's collection cost, or below its transfer cost from one plant, in every plan.
"""
