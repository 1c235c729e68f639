"""Route search for one stream and one design. It gives plans, and never a cut."""
