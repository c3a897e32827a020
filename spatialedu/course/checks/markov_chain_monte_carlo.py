"""Sheet 6.1."""

from spatialedu.course.tasks import TaskList

TASKS = TaskList()
