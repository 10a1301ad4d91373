"""What can be told from a tree's form alone."""
