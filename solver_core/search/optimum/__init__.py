"""Global optimisation by branch and bound."""
