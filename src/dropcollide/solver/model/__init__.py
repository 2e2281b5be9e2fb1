"""The physics, with no grid: the bodies, their surfaces' law, and the balance of forces.

Lengths are in the droplet's radius R, speeds in V*, viscosities in that of the outer fluid and
concentrations in AR/D. The swimmer and both flow solvers take every relation from here.
"""
