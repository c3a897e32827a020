"""Exercise sheets, their grading, and the student's course folder."""

from spatialedu.course.folder import lay_out
from spatialedu.course.sheets import Sheet, sheet
from spatialedu.course.tasks import Outcome

__all__ = ["Outcome", "Sheet", "lay_out", "sheet"]
