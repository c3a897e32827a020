"""Sheet 7.3."""

from spatialedu.course.tasks import TaskList

TASKS = TaskList()
