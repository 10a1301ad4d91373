"""Populations held as arrays, and their way to and from pymoo's individuals."""
