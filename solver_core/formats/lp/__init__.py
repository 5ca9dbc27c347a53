"""CPLEX LP: a scanner gathers the words, and whole arrays of them become the problem."""
