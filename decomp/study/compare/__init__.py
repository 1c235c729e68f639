"""Named designs and the runners-up beside the best design, with how much of each difference is proven."""
