"""Curve fitting: constants that stand in several places, have bounds or differ by group, and need no start values."""
