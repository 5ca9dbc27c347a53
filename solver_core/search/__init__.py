"""Branching searches: every solution, global optima and integers."""
