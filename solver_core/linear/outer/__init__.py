"""The tight outer box of a program's suboptimal set."""

from solver_core.linear.outer.box import Outer, outer_box

__all__ = ["Outer", "outer_box"]
