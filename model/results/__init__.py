"""What a run gives: days, objectives and comparisons."""
