"""The choice of parents."""
