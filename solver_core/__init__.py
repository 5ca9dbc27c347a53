"""Surebound's engine. Private: programs use the `surebound` package."""
