"""Sampling, selection, variation and repair."""
