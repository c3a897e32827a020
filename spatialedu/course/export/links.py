"""Making a page's links and pictures work in the site, or saying why they cannot."""

import posixpath
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from bs4 import BeautifulSoup

from spatialedu.course import linking, markup, pages
from spatialedu.course.linking import LinkError
from spatialedu.course.material import Course


@dataclass(frozen=True)
class Site:
    """What all pages share: their course, their names, and the course's data, which any of them may link to."""

    course: Course
    pages: Collection[str]
    data: Mapping[str, Path]


@dataclass
class Links:
    """Those of the page `name`, whose notebook wrote the files in `made` as it ran.

    Attributes
    ----------
    files : dict
        What has to be copied into the site.
    places : list
        For each link to a place within a page: its address as written, that page, and the place's name.
    """

    site: Site
    name: str
    made: Mapping[str, bytes] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    places: list[tuple[str, str, str]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @property
    def _kind(self) -> str:
        return posixpath.dirname(self.name)

    def mend(self, tree: BeautifulSoup) -> None:
        """A link that would lead nowhere becomes its text."""
        for reference in list(markup.references(tree)):
            try:
                url = self._in_site(reference)
            except LinkError as error:
                self.faults.append(error.sentence(reference.url))
                url = None
            if url is not None:
                reference.element[reference.attribute] = url
            elif reference.is_link:
                reference.element.unwrap()
            else:
                del reference.element[reference.attribute]

    def _in_site(self, reference: markup.Reference) -> str | None:
        url = reference.url
        name = linking.name_of(url, self._kind)
        address = urlsplit(url)
        if name is None:
            if address.netloc and not reference.is_link:
                self.faults.append(f"{url} needs the network. Save it in data/, and show it from there.")
            elif url.startswith("#"):
                self.places.append((url, self.name, unquote(address.fragment)))
            return url
        if linking.is_course_notebook(self.site.course, name):
            target = f"{name.removesuffix('.ipynb')}.html"
            if target not in self.site.pages:
                return None  # it was left out on purpose
            self.places.append((url, target, unquote(address.fragment)))
        else:
            target = self._copy(name)
        fragment = f"#{address.fragment}" if address.fragment else ""
        return quote(posixpath.relpath(f"/{target}", f"/{self._kind}")) + fragment

    def _copy(self, name: str) -> str:
        """Take a file along, and return its name in the site."""
        if name in self.made:  # another notebook may write another file of that name
            target = f"{self.name.removesuffix('.html')}-files/{name}"
            self.files[target] = self.made[name]
            return target
        if inside := {known: path for known, path in self.site.data.items() if known.startswith(f"{name}/")}:
            return self._copy_folder(name, inside)
        if name in self.site.pages or name == "index.html":
            raise LinkError("has the name of a page of the site. Rename it")
        self.files[name] = linking.find(self.site.course, name, self._kind, self.site.data).read_bytes()
        return name

    def _copy_folder(self, name: str, files: Mapping[str, Path]) -> str:
        """JupyterLab shows a folder in its file browser. Here it gets a page beside it that lists the files."""
        self.files |= {known: path.read_bytes() for known, path in files.items()}
        target = f"{name}.folder.html"
        up = "../" * name.count("/")
        self.files[target] = pages.render("folder.html", title=name, up=up, files=list(files))
        return target


def anchors_in(tree: BeautifulSoup) -> set[str]:
    """The places in a page that a link can lead to."""
    ids = {str(element["id"]) for element in tree.find_all(id=True)}
    return {"", "top", *ids, *(str(element["name"]) for element in tree.select("a[name]"))}
