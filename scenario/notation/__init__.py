"""Clock times and names, as people write them."""
