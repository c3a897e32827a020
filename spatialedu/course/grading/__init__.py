"""Grading notebooks: run their code in new kernels, then run the course's own checks on what they defined."""

from spatialedu.course.grading.batch import grade, grade_all
from spatialedu.course.grading.gradebook import Gradebook
from spatialedu.course.grading.results import Limits, Marked, Row
from spatialedu.course.grading.tables import write_csv

__all__ = ["Gradebook", "Limits", "Marked", "Row", "grade", "grade_all", "write_csv"]
