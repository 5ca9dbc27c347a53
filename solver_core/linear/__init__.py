"""Linear programs: the interior-point method proposes, `proofs` proves."""
