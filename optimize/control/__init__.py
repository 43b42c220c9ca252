"""What every search shares: budgets, checkpoints, validation and results."""
