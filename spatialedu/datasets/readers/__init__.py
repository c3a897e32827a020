"""Readers for files as people save them. `spatialedu` exports the public names."""
