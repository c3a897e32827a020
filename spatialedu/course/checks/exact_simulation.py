"""Sheet 6.2."""

from spatialedu.course.tasks import TaskList

TASKS = TaskList()
