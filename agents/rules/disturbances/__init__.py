"""What differs from day to day: random draws and track failures."""
