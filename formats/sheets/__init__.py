"""Grids of cells in CSV files and workbooks."""
