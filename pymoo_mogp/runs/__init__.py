"""Traces, checkpoints, saved fronts and studies."""
