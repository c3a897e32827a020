"""Marked processes and their summaries. `spatialedu.points` exports the public names."""
