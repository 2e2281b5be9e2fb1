"""The weightless droplet that swims alone, in its own radius and its own V*."""
