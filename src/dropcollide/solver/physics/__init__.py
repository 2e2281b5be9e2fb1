"""Axisymmetric flow and transport, and the droplet that swims alone."""
