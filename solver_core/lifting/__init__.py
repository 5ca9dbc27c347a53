"""Turns the relations that are linear, however they are spelt, into rows."""

from solver_core.lifting.rewrite import Lifted, lift

__all__ = ["Lifted", "lift"]
