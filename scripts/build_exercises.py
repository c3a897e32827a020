"""Rewrite exercises/ from solutions/ in this checkout: python scripts/build_exercises.py"""

from pathlib import Path

from spatialedu.course import building, library

root = Path(__file__).resolve().parent.parent
for solutions in sorted((root / "solutions").glob("*.ipynb")):
    text = building.exercise_from(library.read(solutions))
    (root / "exercises" / solutions.name).write_text(text, encoding="utf-8", newline="\n")
