"""The many-objective knapsack."""
