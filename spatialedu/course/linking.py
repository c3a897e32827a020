"""The files that notebooks show, link to or read, and which of them may go to students.

A file's name is its path from the top of the course folder, with slashes.
"""

import ast
import posixpath
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote, urlsplit

from spatialedu.course import library
from spatialedu.course.material import Course, is_plain_name

_MAY_POINT = re.compile(r"\]\(|\]:|\b(?:src|href|data|poster)\s*=", re.IGNORECASE)
_OUTSIDE = "lies outside the course folder. Move it to data/, and give its path from the notebook"


class LinkError(Exception):
    """Ends the sentence "It points to this address, which …"."""

    def sentence(self, url: str) -> str:
        return f"{unquote(url)} {self}."


def name_of(url: str, kind: str) -> str | None:
    """The file that an address in a notebook of this kind means, or None if it means no local file."""
    try:
        parts = urlsplit(url)
    except ValueError:
        raise LinkError("is no address") from None
    if parts.scheme == "attachment":
        raise LinkError("is not attached to its cell. Paste the picture there again")
    if parts.scheme == "file" or len(parts.scheme) == 1:  # a drive's letter
        raise LinkError(_OUTSIDE)
    if parts.scheme or parts.netloc or not parts.path:
        return None
    name = posixpath.normpath(posixpath.join(kind, unquote(parts.path)))
    if name.partition("/")[0] in ("", ".."):
        raise LinkError(_OUTSIDE)
    return name


def is_course_notebook(course: Course, name: str) -> bool:
    """Whether it is a lecture, a sheet or its solutions. Those go where the instructor says, and never by a link."""
    path = PurePosixPath(name)
    kind = str(path.parent)
    if kind not in library.KINDS or not library.is_numbered(path):
        return name == "progress.ipynb"
    # A sheet may be unbuilt as yet, and a section of the package left out on purpose.
    kinds = ["lectures"] if kind == "lectures" else ["exercises", "solutions"]
    if not any((root / one / path.name).is_file() for root in (course.root, library.ROOT) for one in kinds):
        raise LinkError("is no notebook of the course")
    return True


def find(course: Course, name: str, kind: str, public: Mapping[str, Path]) -> Path:
    """The file with this name, if readers of a notebook of this kind may have it. They have all in `public`."""
    if name in public:
        return public[name]
    if not is_plain_name(name):
        raise LinkError("is hidden, or its path has a backslash. Give a path with slashes to a file that is in sight")
    places = [name]
    folder, _, rest = name.partition("/")
    # A sheet is written among the solutions, and so its pictures lie there.
    beside_sheet = kind == folder == "exercises" and not name.lower().endswith(".ipynb")
    if beside_sheet:
        places.insert(0, f"solutions/{rest}")
    for place in places:
        if _exists(path := course.root / place):
            _require_open(course, path, solutions_too=beside_sheet or kind == "solutions")
            return path
    raise LinkError("does not exist")


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # such as a name that is too long
        return False


def _require_open(course: Course, path: Path, solutions_too: bool) -> None:
    """This looks at where the file really is, since a symbolic link can lead anywhere."""
    root = course.root.resolve()
    real = path.resolve()
    if not real.is_relative_to(root):
        raise LinkError(_OUTSIDE)
    if not real.is_file():
        raise LinkError("is a folder. Link to the files in it")
    folder = real.relative_to(root).parts[0].casefold()
    is_withheld = folder == "solutions" and (not solutions_too or real.suffix.lower() == ".ipynb")
    if folder == "checks" or is_withheld:
        raise LinkError(f"lies among the {folder}, and is kept from students. If they may see it, move it to data/")


def files_in(course: Course, kind: str) -> dict[str, Path]:
    """All that lies beside the notebooks of a kind, or in folders there."""
    paths = sorted(set(course.root.glob(f"{kind}/**/*")) - set(course.notebooks(kind)))
    named = {path.relative_to(course.root).as_posix(): path for path in paths if "__pycache__" not in path.parts}
    return {name: path for name, path in named.items() if is_plain_name(name) and path.is_file()}


def urls_in(notebook: Mapping[str, Any]) -> Iterator[str]:
    """The addresses in its text."""
    for cell in notebook["cells"]:
        text = library.source_of(cell)
        if cell["cell_type"] == "markdown" and _MAY_POINT.search(text):
            from spatialedu.course import markup  # its libraries are too slow to load with every sheet

            tree = markup.from_markdown(text, cell.get("attachments"))
            yield from (reference.url for reference in markup.references(tree))


def _paths_in(code: str) -> Iterator[str]:
    """What might be a path: each string, and the files of each module that is imported."""
    from IPython.core.inputtransformer2 import TransformerManager

    try:
        tree = ast.parse(TransformerManager().transform_cell(code))
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        modules = []
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value
        elif isinstance(node, ast.Call) and getattr(node.func, "attr", "").endswith("_magic"):
            for argument in node.args[1:]:  # the code after %time has become a string
                yield from _paths_in(str(getattr(argument, "value", "")))
        elif isinstance(node, ast.Import):
            modules = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        for module in modules:
            stem = module.replace(".", "/")
            yield from (f"{stem}.py", f"{stem}/__init__.py", f"{stem.partition('/')[0]}/__init__.py")


def named_by_code(course: Course, notebook: Mapping[str, Any], kind: str) -> dict[str, Path]:
    """The course's files that a notebook's code names in full or imports, and those that these modules do."""
    found: dict[str, Path] = {}
    unread = library.code_of(dict(notebook))
    while unread:
        for text in _paths_in(unread.pop()):
            name = posixpath.normpath(posixpath.join(kind, text))
            path = course.root / name
            if name not in found and is_plain_name(name) and _exists(path) and path.is_file():
                found[name] = path
                if path.suffix == ".py":
                    unread.append(path.read_text(encoding="utf-8-sig", errors="replace"))
    return found


@dataclass
class Companions:
    """The files that have to go with some notebooks, beyond those in `public`, and a sentence for each that cannot."""

    course: Course
    public: Mapping[str, Path]
    files: dict[str, Path] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    def add(self, path: Path, notebook: Mapping[str, Any], kind: str) -> None:
        """Take in what a notebook needs when it lies among this kind. `path` is where its author edits it."""
        if self.course.folder is None:
            return  # the packaged notebooks need no files
        faults = []
        for url in dict.fromkeys(urls_in(notebook)):
            try:
                name = name_of(url, kind)
                if name and not is_course_notebook(self.course, name):
                    self._take(name, kind)
            except LinkError as error:
                faults.append(error.sentence(url))
        # Not so for a sheet: a file that its code names could be one that the solutions have written.
        if kind == "lectures":
            faults += self._take_what_is_read(notebook)
        self.faults += [f"{path.parent.name}/{path.name}: {fault}" for fault in faults]

    def _take(self, name: str, kind: str) -> None:
        if not any(f"{known}/".startswith(f"{name}/") for known in self.public):
            self.files[name] = find(self.course, name, kind, self.public)

    def _take_what_is_read(self, lecture: Mapping[str, Any]) -> list[str]:
        faults = []
        for name in sorted(named_by_code(self.course, lecture, "lectures").keys() - self.public.keys()):
            try:
                if is_course_notebook(self.course, name):
                    continue
                if not name.startswith("lectures/") and name not in self.files:  # it might be the class's marks
                    raise LinkError("is named by the code, and is left out. If students may see it, move it to data/")
                self._take(name, "lectures")
            except LinkError as error:
                faults.append(error.sentence(name))
        return faults

    def contents(self) -> dict[str, bytes]:
        return {name: path.read_bytes() for name, path in self.files.items()}
