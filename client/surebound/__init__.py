"""Surebound."""
