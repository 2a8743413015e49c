"""Grids of runs for each paper, their stored records, and the scorecard."""
