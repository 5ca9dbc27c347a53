"""Model files, with decimals kept exact."""
