"""Runs trees on tables."""
