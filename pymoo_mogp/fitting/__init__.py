"""Losses, linear scaling and the fitting of constants."""
