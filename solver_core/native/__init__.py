"""Compiled inner loops. Each releases the GIL and restores the rounding mode."""
