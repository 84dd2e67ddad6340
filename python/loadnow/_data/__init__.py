"""Readings, the step grid, zones and holidays."""
