"""MPS, free and fixed. Each rule is applied to a whole section at once."""
