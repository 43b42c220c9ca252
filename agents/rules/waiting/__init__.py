"""Why trains wait, and when they ask again."""
