"""Multi- and many-objective genetic programming for pymoo."""

__version__ = "0.1.0"
