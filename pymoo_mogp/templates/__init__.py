"""Templates: formulas with named constants and unknown functions."""
