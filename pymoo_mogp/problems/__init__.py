"""pymoo problems: trees, the double spiral and the knapsack."""
