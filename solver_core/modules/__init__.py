"""Our own modules for the router, as the entry points name them."""
