"""Numbers that follow from runs: fits, theory and laboratory units."""
