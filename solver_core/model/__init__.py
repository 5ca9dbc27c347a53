"""Plain data: what is asked (problem, options) and what is answered."""
