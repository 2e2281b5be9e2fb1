"""Collisions along the line of centres, and their error control."""
