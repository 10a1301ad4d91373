"""Expression trees. Nothing here knows of pymoo or of search."""
