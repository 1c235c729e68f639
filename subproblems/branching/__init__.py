"""Branch-and-price on one stream at one design: the source of combinatorial cuts, and of exactness."""
