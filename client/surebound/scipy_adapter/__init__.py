"""`surebound.linprog`: SciPy's arguments in, and SciPy's result out."""
