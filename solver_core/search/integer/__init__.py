"""Mixed-integer linear programs, with a proved bound at every node."""
