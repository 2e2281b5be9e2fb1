"""Tools that know no physics: compiled kernels, collocation and time stepping."""
