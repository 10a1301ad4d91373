"""Algorithms, wired together from operators and survivals."""
