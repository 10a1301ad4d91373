"""Traces, checkpoints and saved fronts."""
