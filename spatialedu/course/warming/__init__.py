"""Compiling the course's kernels before a student needs them."""

from spatialedu.course.warming.background import start_in_background
from spatialedu.course.warming.record import is_warm
from spatialedu.course.warming.running import warm

__all__ = ["is_warm", "start_in_background", "warm"]
