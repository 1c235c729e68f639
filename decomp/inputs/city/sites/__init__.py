"""The tables of points, facilities and plants: their ids, places, demand and costs."""
