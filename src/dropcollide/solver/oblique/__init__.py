"""Collisions off the axis, which build on the same domain and swimmer."""
