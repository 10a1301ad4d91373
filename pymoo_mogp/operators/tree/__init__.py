"""Operators on trees."""
