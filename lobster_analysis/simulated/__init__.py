"""Seeded stand-ins for the series that the studies did not print. None is an observation."""
