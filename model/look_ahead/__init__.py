"""The dispatcher that simulates the alternatives before it lets a train go."""
