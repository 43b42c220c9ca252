"""A scenario, its options and a plan as the tables that the engines start from."""
