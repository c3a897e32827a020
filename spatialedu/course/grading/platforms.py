"""Who sent a file, by the name that Moodle, Canvas, Blackboard or Brightspace gave it in a zip."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from spatialedu.course.grading import places
from spatialedu.course.grading.places import Parts, Place

Platform = Literal["Moodle", "Canvas", "Blackboard", "Brightspace"]

# Each pattern leaves in `rest` the name that the student gave the file. It is empty for a folder.
_UNMISTAKABLE: dict[Platform, re.Pattern[str]] = {
    # The number is the participant's in this one assignment, or a group's. The default group has none.
    "Moodle": re.compile(r"(?P<name>.+?)(_(?P<id>\d+))?_assignsubmission_[a-z0-9]*_?(?P<rest>.*)"),
    "Brightspace": re.compile(r"(?P<id>\d+)-\d+ - (?P<name>.+?) - [^-]*\b20\d\d\b.*?( - (?P<rest>.*))?"),
    # The name is the assignment's and the user's, joined by an underscore.
    "Blackboard": re.compile(r"(?P<name>.+?)_attempt_\d{4}(-\d\d){5}_?(?P<rest>.*)"),
    "Canvas": re.compile(r"(LATE_)?(?P<name>anon)_(?P<id>[A-Za-z0-9]{5})_\d+_(?P<rest>.+)"),
}
# For a group, the name is the group's and the id is one member's. Students' own file names can look like this too.
_CANVAS = re.compile(r"(?P<name>[^\s.-]+?)(_(?i:late))?_(?P<id>\d+)_(?P<file>\d+)_(?P<rest>.+)")
_ANONYMOUS = {("Canvas", "anon"), ("Moodle", "Participant")}


@dataclass(frozen=True)
class Sender:
    """`folder` holds the platform's files, and `path` is the file's as its sender would know it.

    `upload` is the same for files that were handed in together.
    """

    platform: Platform
    name: str
    id: str
    folder: Parts
    upload: str
    path: Parts
    file_id: str = ""

    @property
    def is_anonymous(self) -> bool:
        return (self.platform, self.name) in _ANONYMOUS


def is_platform_name(name: str) -> bool:
    return any(pattern.fullmatch(name) for pattern in (*_UNMISTAKABLE.values(), _CANVAS))


def _sender(platform: Platform, found: re.Match[str], parts: Parts, position: int) -> Sender:
    fields = found.groupdict("")
    name = unicodedata.normalize("NFC", fields["name"])
    rest = fields["rest"]
    # Canvas gives each file a number of its own, and the others give all files of an upload one beginning.
    upload = f"{name}_{fields['id']}" if platform == "Canvas" else found.string.removesuffix(rest).rstrip("_")
    path = (rest, *parts[position + 1 :]) if rest else parts[position + 1 :]
    return Sender(platform, name, fields.get("id", ""), parts[:position], upload, path, fields.get("file", ""))


def _apparent_sender(place: Place) -> Sender | None:
    for position, part in enumerate(place.parts):
        for platform, pattern in _UNMISTAKABLE.items():
            if found := pattern.fullmatch(part):
                return _sender(platform, found, place.parts, position)
    for position in range(min(place.given, place.root), len(place.parts)):
        if found := _CANVAS.fullmatch(place.parts[position]):
            return _sender("Canvas", found, place.parts, position)
    return None


def _could_be_from_canvas(notebooks: Iterable[tuple[Place, Sender]]) -> bool:
    """Canvas numbers each file and each user. A folder that is reused may show a user under a new or a group's name."""
    files: dict[str, tuple[str, str, Parts]] = {}
    ids = defaultdict(set)
    names = defaultdict(set)
    for place, sender in notebooks:
        file = sender.name, sender.id, sender.path[:1]
        if files.setdefault(sender.file_id, file) != file:
            return False
        ids[place.sheet].add(sender.id)
        names[place.sheet].add(sender.name)
    # A number that most names share is a year or a course, and no user's.
    return all(len(names[sheet]) < 2 * len(ids[sheet]) for sheet in names)


def _canvas_folders(notebooks: Sequence[tuple[Place, Sender]]) -> set[Parts]:
    """The folders whose files were named by Canvas, and not by students who name their files alike."""
    by_folder = defaultdict(list)
    own_names = defaultdict(set)
    folders_with = defaultdict(set)
    for place, sender in notebooks:
        by_folder[sender.folder].append((place, sender))
        own_names[sender.name].add(places.own_name(places.without_ending(sender.path[0]), place.notebook))
        folders_with[sender.name, place.sheet].add(sender.folder)
    possible = {folder: files for folder, files in by_folder.items() if _could_be_from_canvas(files)}
    classes = {folder for folder, files in possible.items() if len({sender.name for _, sender in files}) > 1}
    known = {sender.upload for folder in classes for _, sender in possible[folder]}

    def is_sender(place: Place, sender: Sender) -> bool:
        """The only name in a folder may be the assignment's, with a student's after it or in the folder's name."""
        first = min(place.given, place.root)
        in_named_folder = any(first <= name.position < len(sender.folder) for name in place.names)
        if in_named_folder and not sender.folder[-1].lower().endswith(".zip"):
            return False
        is_common = len(own_names[sender.name] - {""}) > 1 or len(folders_with[sender.name, place.sheet]) > 1
        return bool(places.own_name(sender.name)) and not is_common

    return {
        folder
        for folder, files in possible.items()
        if all(sender.upload in known or is_sender(place, sender) for place, sender in files)
    }


def _assignment_in(names: Collection[str]) -> int:
    """How many words of these Blackboard names, which are for one sheet, seem to be the assignment's."""
    lists = [name.split("_")[:-1] for name in names]
    if len(names) > 1:
        return len(os.path.commonprefix(lists))  # noqa: RUF071, as these are lists of words
    # Without classmates, as little as possible is cut off, so that two users cannot become one.
    numbers = (count for count, word in enumerate(lists[0], 1) if re.fullmatch(r"[\d.]{1,4}", word))
    return next(numbers, min(len(lists[0]), 1))


def _blackboard_users(files: Sequence[tuple[Place, Sender]]) -> dict[str, str]:
    """The user in each name. Both the assignment and the user may hold underscores."""
    by_sheet = defaultdict(set)
    for place, sender in files:
        by_sheet[place.sheet, sender.name.partition("_")[0]].add(sender.name)
    endings = defaultdict(set)
    for (sheet, _), names in by_sheet.items():
        length = _assignment_in(names)
        for name in names if sheet else ():
            words = name.split("_")
            endings["_".join(words[:length]) + "_"].add("_".join(words[length:]))
    users = {user for of_assignment in endings.values() for user in of_assignment}

    def shortened(assignment: str) -> str:
        """If all users of one week begin alike, too much was cut off there, which another week may show."""
        words = assignment.split("_")
        shorter = ("_".join(words[:length]) + "_" for length in range(1, len(words)))
        whole_names = [assignment + user for user in endings[assignment]]
        fitting = (one for one in shorter if any(name.removeprefix(one) in users for name in whole_names))
        return next(fitting, assignment)

    assignments = sorted(map(shortened, endings), key=len, reverse=True)

    def user_in(name: str) -> str:
        known = (name.removeprefix(assignment) for assignment in assignments if name.startswith(assignment))
        return next(known, "_".join(name.split("_")[_assignment_in([name]) :]))

    return {sender.name: user_in(sender.name) for _, sender in files}


def senders(files: Sequence[Place]) -> list[Sender | None]:
    """The sender of each file, or None where no platform named it."""
    apparent = [_apparent_sender(place) for place in files]
    pairs = [(place, sender) for place, sender in zip(files, apparent, strict=True) if sender]
    users = _blackboard_users([pair for pair in pairs if pair[1].platform == "Blackboard"])
    canvas_folders = _canvas_folders(
        [(place, sender) for place, sender in pairs if sender.file_id and not place.beside]
    )

    def confirmed(sender: Sender | None) -> Sender | None:
        if sender and sender.platform == "Blackboard":
            return replace(sender, name=users[sender.name])
        if sender and sender.file_id and sender.folder not in canvas_folders:
            return None
        return sender

    return list(map(confirmed, apparent))


def indexes(files: Sequence[Place]) -> set[Parts]:
    """The page that Brightspace adds to its zip, which is no student's."""
    sent = filter(None, map(_apparent_sender, files))
    return {(*sender.folder, "index.html") for sender in sent if sender.platform == "Brightspace"}
