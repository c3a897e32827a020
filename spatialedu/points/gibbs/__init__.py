"""Processes that are given by their Papangelou intensity. `spatialedu.points` exports the public names."""
