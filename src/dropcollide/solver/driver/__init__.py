"""A run on either discretisation: its start, its steps, how it ends, and its errors."""
