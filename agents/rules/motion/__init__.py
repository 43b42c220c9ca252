"""How trains move between stations."""
