"""The pages of a course, their links, and the files that they share."""

import os
import re
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbclient.exceptions import CellExecutionError

from spatialedu.core.threads import thread_count
from spatialedu.course import authoring, building, copying, library, pages
from spatialedu.course.copying import Changes
from spatialedu.course.export import rendering, running
from spatialedu.course.folder import writing_to
from spatialedu.course.material import MANIFEST, Course
from spatialedu.plots.view import BOKEH_SCRIPTS

_RECORD = MANIFEST.with_name("export.json")
_SCRIPTS = [BOKEH_SCRIPTS / "bokeh.min.js", BOKEH_SCRIPTS / "bokeh-mathjax.min.js", pages.TEMPLATES / "typeset.js"]
_DRAWS = re.compile(r"\bse\.(plots?|widgets)\b")


@dataclass
class Export:
    """`failures` says, for each notebook that did not run, why. Its page then has no outputs."""

    changes: Changes
    failures: dict[str, str]


@dataclass
class _Section:
    number: str
    title: str
    pages: dict[str, str] = field(default_factory=dict)
    notebooks: dict[str, dict[str, Any]] = field(default_factory=dict)

    def add(self, kind: str, path: Path, notebook: dict[str, Any]) -> None:
        self.pages[kind], self.notebooks[kind] = f"{kind}/{path.stem}.html", notebook


def _without_checks(notebook: dict[str, Any]) -> dict[str, Any]:
    """On paper, a cell that checks an answer is only noise."""
    texts = ((cell, library.source_of(cell)) for cell in notebook["cells"])
    kept = ((cell, text) for cell, text in texts if not building.is_feedback(text))
    return {**notebook, "cells": [{**cell, "source": building.without_markers(text)} for cell, text in kept]}


def _section(course: Course, number: str, solutions: bool) -> _Section:
    paths = {kind: course.notebook(kind, number) for kind in library.KINDS}
    section = _Section(number, library.title_of(next(filter(None, paths.values()))))
    if lecture := paths["lectures"]:
        section.add("lectures", lecture, library.read(lecture))
    if sheet := paths["solutions"] or paths["exercises"]:
        section.add("exercises", sheet, _without_checks(building.without_answers(library.read(sheet))))
    if solutions and (solved := paths["solutions"]):
        section.add("solutions", solved, _without_checks(library.read(solved)))
    return section


def _navigation(sections: list[_Section], position: int, kind: str) -> list[tuple[str, str]]:
    names = {"lectures": "Lecture", "exercises": "Exercises", "solutions": "Solutions"}
    links = [("Contents", "index.html")]
    links += [(names[other], page) for other, page in sections[position].pages.items() if other != kind]
    for others, form in (sections[:position][::-1], "← {} {}"), (sections[position + 1 :], "{} {} →"):
        links += [(form.format(s.number, s.title), s.pages[kind]) for s in others if kind in s.pages][:1]
    return links


def _assets() -> dict[str, bytes]:
    styles = "".join((pages.TEMPLATES / name).read_text(encoding="utf-8") for name in ("page.css", "course.css"))
    scripts = {f"assets/{path.name}": path.read_bytes() for path in _SCRIPTS}
    return {"assets/course.css": (styles + rendering.code_styles()).encode(), **scripts}


def export(
    folder: str | os.PathLike[str],
    course: str | os.PathLike[str] | None = None,
    only: Collection[str] = (),
    solutions: bool = False,
    report: Callable[[str], None] | None = None,
) -> Export:
    """Run the notebooks and write them as pages. A file in the folder that somebody has changed is kept.

    Parameters
    ----------
    folder : path
    course : path, optional
        An instructor's folder. The default is the packaged course.
    only : sections such as "1.1", or chapters such as "3"
    solutions : bool
        Also write the worked solutions.
    report : function, optional
        Is told the name of each page when it is ready.
    """
    source, failures = Course.at(course), {}
    sections = [_section(source, number, solutions) for number in authoring.chosen(source, only)]
    names = {name for section in sections for name in section.pages.values()}

    def page(position: int, kind: str) -> tuple[str, bytes]:
        section = sections[position]
        name, notebook = section.pages[kind], running.without_outputs(section.notebooks[kind])
        if kind != "exercises" or any(_DRAWS.search(cell.source) for cell in notebook.cells):
            try:
                notebook = running.run(notebook, source, kind)
            except CellExecutionError as error:
                failures[name] = f"A cell raised {error.ename}: {error.evalue}"
            except (RuntimeError, TimeoutError) as error:
                failures[name] = str(error).partition("\n")[0]
        return name, pages.render(
            "notebook.html",
            title=f"{section.number} {section.title} ({kind})".removesuffix(" (lectures)"),
            up="../",
            scripts=[path.name for path in _SCRIPTS],
            navigation=_navigation(sections, position, kind),
            blocks=rendering.blocks(notebook, kind, names),
        )

    contents = pages.render("contents.html", title="Spatial statistics", up="", sections=sections, kinds=library.KINDS)
    with writing_to(folder, "write the pages") as root:
        root.mkdir(parents=True, exist_ok=True)  # to fail now, and not after minutes of work
        files = {"index.html": contents, **_assets()}
        with ThreadPoolExecutor(thread_count()) as pool:
            jobs = [(position, kind) for position, section in enumerate(sections) for kind in section.pages]
            for name, content in pool.map(lambda job: page(*job), jobs):
                files[name] = content
                if report:
                    report(name)
        return Export(copying.synchronise(root, files, _RECORD, prune=True), failures)
