"""Matings that are made of other operators."""
