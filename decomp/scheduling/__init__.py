"""Drivers' shifts for a finished plan. ``run`` leads through the steps."""
