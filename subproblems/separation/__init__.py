"""Finding the rows that a fractional route violates. They hold in every design."""
