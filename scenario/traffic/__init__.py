"""From the rows that were typed to the trains that run: classes, services, vehicles."""
