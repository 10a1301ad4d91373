"""Sorting, subset schedules and the choice of survivors."""
