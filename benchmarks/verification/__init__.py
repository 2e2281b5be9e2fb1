"""`make verify`: the solver against the finite elements, and the table in docs/verification.md."""
