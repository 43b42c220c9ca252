"""Charts of a day and of a search."""
