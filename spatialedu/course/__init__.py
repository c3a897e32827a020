"""Exercise sheets, their grading, the student's course folder, and an instructor's own tasks."""

from spatialedu.course.authoring import build, hand_out
from spatialedu.course.folder import lay_out
from spatialedu.course.material import packaged_tasks
from spatialedu.course.nbgrader_format import to_nbgrader
from spatialedu.course.probing import call, compare, expect_number, require
from spatialedu.course.sheets import Sheet, sheet
from spatialedu.course.tasks import Outcome, TaskList
from spatialedu.course.tracking import Progress, progress

__all__ = [
    "Outcome",
    "Progress",
    "Sheet",
    "TaskList",
    "build",
    "call",
    "compare",
    "expect_number",
    "hand_out",
    "lay_out",
    "packaged_tasks",
    "progress",
    "require",
    "sheet",
    "to_nbgrader",
]
