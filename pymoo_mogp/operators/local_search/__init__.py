"""Repairs that spend evaluations to improve a child."""
