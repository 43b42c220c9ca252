"""Running days: on the Mesa agents, or in compiled code."""
