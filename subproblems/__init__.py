"""One stream at a time: route search, pricing, the trip relaxation and branch-and-price."""
