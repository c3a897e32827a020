"""Keeping a submission's code away from the grader's files, processes and network."""


def obstacle() -> str:
    """Why this system cannot confine students' code, with the remedy. It is empty if the system can."""
    return ""
