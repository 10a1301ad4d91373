"""SIMD vectors, and functions on them."""
