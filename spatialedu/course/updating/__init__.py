"""Bringing a newer version into a notebook that somebody has worked in."""
