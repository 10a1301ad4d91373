"""Tables as people save them, and the way from their columns to a formula's variables."""
