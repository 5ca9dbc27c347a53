"""The search for every solution, and the parts of its proofs of existence."""
