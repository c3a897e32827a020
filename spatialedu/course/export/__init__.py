"""The course as linked HTML pages that read offline."""

from spatialedu.course.export.site import Export, export

__all__ = ["Export", "export"]
