"""Random models with exactly known answers, to catch a false claim."""
