"""Changes to a scenario, each of which gives a new one."""
