"""The parts of a layout that say what goes wrong on a day."""
