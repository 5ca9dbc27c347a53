"""Minibex: tokens become postfix code, whose running adds nodes to the expression graph."""
