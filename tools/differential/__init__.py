"""Writes random programs in every public way, and checks that each model means the same."""
