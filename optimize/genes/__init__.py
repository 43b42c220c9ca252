"""Plans as DEAP individuals."""
