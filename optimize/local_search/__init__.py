"""The search behind `auto`: moves that read a day's waits, annealing, relinking and racing."""
