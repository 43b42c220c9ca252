"""The railway as a graph, and each train's way over it."""
