"""The pages of a course, their links, and the files that they share."""

import os
import re
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from markupsafe import Markup
from nbclient.exceptions import CellExecutionError

from spatialedu.core.threads import thread_count
from spatialedu.course import authoring, building, copying, explanations, library, pages
from spatialedu.course.copying import Changes
from spatialedu.course.export import links, rendering, running
from spatialedu.course.folder import writing_to
from spatialedu.course.linking import LinkError
from spatialedu.course.material import MANIFEST, Course
from spatialedu.plots.view import BOKEH_SCRIPTS

_RECORD = MANIFEST.with_name("export.json")
_SCRIPTS = [BOKEH_SCRIPTS / "bokeh.min.js", BOKEH_SCRIPTS / "bokeh-mathjax.min.js", pages.TEMPLATES / "typeset.js"]
_DRAWS = re.compile(r"\bse\.(plots?|widgets)\b")


@dataclass
class Export:
    """What was written, and what is amiss with it.

    `failures` says, for each notebook that did not run, why. Its page then has no outputs. `faults` has a sentence
    for each picture, link, reference or output that does not work, and `notes` what else to know.
    """

    changes: Changes
    failures: dict[str, str]
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class _Page:
    content: bytes
    links: links.Links
    anchors: set[str]
    failure: str
    faults: list[str]


@dataclass
class _Section:
    number: str
    title: str
    pages: dict[str, str] = field(default_factory=dict)
    notebooks: dict[str, dict[str, Any]] = field(default_factory=dict)

    def add(self, kind: str, path: Path, notebook: dict[str, Any]) -> None:
        self.pages[kind] = f"{kind}/{path.stem}.html"
        self.notebooks[kind] = running.without_outputs(notebook)


def _without_checks(notebook: dict[str, Any]) -> dict[str, Any]:
    """On paper, a cell that checks an answer is only noise."""
    texts = ((cell, library.source_of(cell)) for cell in notebook["cells"])
    kept = ((cell, text) for cell, text in texts if not building.is_feedback(text))
    return {**notebook, "cells": [{**cell, "source": building.without_markers(text)} for cell, text in kept]}


def _section(course: Course, number: str, solutions: bool) -> _Section:
    paths = {kind: course.notebook(kind, number) for kind in library.KINDS}
    section = _Section(number, library.title_of(next(filter(None, paths.values()))))
    if lecture := paths["lectures"]:
        with authoring.working_on(lecture, "read"):
            section.add("lectures", lecture, library.read(lecture))
    if sheet := paths["solutions"] or paths["exercises"]:
        with authoring.working_on(sheet, "built"):
            notebook = library.read(sheet)
            if paths["solutions"]:
                explanations.require_hidden(notebook)
            section.add("exercises", sheet, _without_checks(building.without_answers(notebook)))
        if solutions and paths["solutions"]:
            section.add("solutions", sheet, _without_checks(notebook))
    return section


def _navigation(sections: list[_Section], position: int, kind: str) -> list[tuple[str, str]]:
    names = {"lectures": "Lecture", "exercises": "Exercises", "solutions": "Solutions"}
    targets = [("Contents", "index.html")]
    targets += [(names[other], page) for other, page in sections[position].pages.items() if other != kind]
    for others, form in (sections[:position][::-1], "← {} {}"), (sections[position + 1 :], "{} {} →"):
        targets += [(form.format(s.number, s.title), s.pages[kind]) for s in others if kind in s.pages][:1]
    return targets


def _assets() -> dict[str, bytes]:
    styles = "".join((pages.TEMPLATES / name).read_text(encoding="utf-8") for name in ("page.css", "course.css"))
    scripts = {f"assets/{path.name}": path.read_bytes() for path in _SCRIPTS}
    return {"assets/course.css": (styles + rendering.code_styles()).encode(), **scripts}


def _has_outputs(section: _Section, kind: str) -> bool:
    """Of the packaged sheets, only those that draw something show anything while they are blank."""
    code = library.code_of(section.notebooks[kind])
    if kind == "exercises" and (packaged := Course().notebook(kind, section.number)):
        is_packaged = code == library.code_of(_without_checks(library.read(packaged)))
        return not is_packaged or any(map(_DRAWS.search, code))
    return bool(code)


def _page(site: links.Site, sections: list[_Section], position: int, kind: str) -> _Page:
    section = sections[position]
    run = running.Run(running.without_outputs(section.notebooks[kind]), {})
    failure = ""
    if _has_outputs(section, kind):
        try:
            run = running.run(run.notebook, site.course, kind)
        except CellExecutionError as error:
            failure = f"A cell raised {error.ename}: {error.evalue}"
        except (RuntimeError, TimeoutError) as error:
            failure = str(error).partition("\n")[0]
    body = rendering.body_of(run.notebook)
    its_links = links.Links(site, section.pages[kind], run.made)
    its_links.mend(body.tree)
    content = pages.render(
        "notebook.html",
        title=f"{section.number} {section.title} ({kind})".removesuffix(" (lectures)"),
        up="../",
        scripts=[path.name for path in _SCRIPTS],
        navigation=_navigation(sections, position, kind),
        body=Markup(body.tree.decode()),
    )
    return _Page(content, its_links, links.anchors_in(body.tree), failure, body.faults + its_links.faults)


def _faults(made: Mapping[str, _Page]) -> list[str]:
    faults = []
    for name, page in made.items():
        astray = [url for url, target, place in page.links.places if place not in made[target].anchors]
        sentences = [*page.faults, *(LinkError("leads to no heading or anchor").sentence(url) for url in astray)]
        faults += [f"{name}: {sentence}" for sentence in dict.fromkeys(sentences)]
    return faults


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
    source = Course.at(course)
    sections = [_section(source, number, solutions) for number in authoring.chosen(source, only)]
    jobs = {page: (k, kind) for k, section in enumerate(sections) for kind, page in section.pages.items()}
    site = links.Site(source, jobs.keys(), data=source.needs(numbers=()))
    made: dict[str, _Page] = {}
    with writing_to(folder, "write the pages") as root:
        root.mkdir(parents=True, exist_ok=True)  # to fail now, and not after minutes of work
        with ThreadPoolExecutor(thread_count()) as pool:
            for name, page in zip(jobs, pool.map(lambda job: _page(site, sections, *job), jobs.values()), strict=True):
                made[name] = page
                if report:
                    report(name)
        files = {name: content for page in made.values() for name, content in page.links.files.items()}
        if root.resolve() == source.folder:  # its own files must not count as copies, which a later export removes
            copies = copying.recorded_files(root / _RECORD)
            files = {name: files[name] for name in files if name in copies or not (root / name).exists()}
        files |= {name: page.content for name, page in made.items()} | _assets()
        files["index.html"] = pages.render(
            "contents.html", title="Spatial statistics", up="", sections=sections, kinds=library.KINDS
        )
        changes = copying.synchronise(root, files, _RECORD, prune=True)
    failures = {name: page.failure for name, page in made.items() if page.failure}
    nameless = [name for kind in ("lectures", "solutions") for name in authoring.unnumbered(source, kind)]
    return Export(changes, failures, _faults(made), authoring.naming_note([n for n in nameless if n not in files]))
