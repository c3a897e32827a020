"""Sheet 7.6."""

from spatialedu.course.tasks import TaskList

TASKS = TaskList()
