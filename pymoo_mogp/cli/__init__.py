"""The `mogp` command: argument handling and printing only."""
