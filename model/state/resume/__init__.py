"""Starting the engines from a day that is already under way."""
