"""The events that end a run. Each looks at its course after every step, and may name its outcome.

No criterion refers to the resolution.
"""
