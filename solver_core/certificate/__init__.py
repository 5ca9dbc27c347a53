"""Certificates of answers to linear programs.

`writer` belongs to the solver. The checker is `statement`, `document`, `points` and `checker`,
which take nothing from the solver but the model as it was read.
"""
