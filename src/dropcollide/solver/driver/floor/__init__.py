"""The steady states of a droplet by a plane: its rest, its glide, and the onset between them."""
