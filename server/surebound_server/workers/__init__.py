"""Warm processes that solve, and the server's means of keeping them in hand."""
