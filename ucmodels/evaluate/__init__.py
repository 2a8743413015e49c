"""Checks and prices schedules. Shares no code with the formulations or the solvers."""
