"""Linear models whose data are known only to ranges."""
