"""Operators on bits, numbers and mixed variables."""
