"""The formats on disk, and writing that survives a kill."""
