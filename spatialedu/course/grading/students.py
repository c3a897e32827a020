"""Whose each file is. Nobody is joined, parted or left out on a guess: what is unclear gets a note."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from spatialedu.course.grading import layouts, places, platforms
from spatialedu.course.grading.layouts import Claim
from spatialedu.course.grading.matching import Directory
from spatialedu.course.grading.places import Place
from spatialedu.course.grading.platforms import Sender
from spatialedu.course.grading.rosters import Person, Roster

_LISTED = 3


@dataclass(frozen=True)
class Student:
    """No two students have one `name`. `id` is the roster's, and `note` tells the instructor what is unclear.

    `candidates` are the names of those on the roster who fit, if there are several.
    """

    name: str
    id: str = ""
    note: str = ""
    candidates: frozenset[str] = frozenset()

    @property
    def is_in_doubt(self) -> bool:
        return bool(self.note) and not self.id


def _listed(names: Iterable[str]) -> str:
    ordered = sorted(names)
    more = f" and {len(ordered) - _LISTED} more" if len(ordered) > _LISTED else ""
    return ", ".join(ordered[:_LISTED]) + more


def _moodle_numbers(files: Iterable[tuple[Place, Sender]]) -> dict[str, set[str]]:
    """The numbers of those whose name is theirs alone. Moodle numbers a student anew for each assignment."""
    numbers = defaultdict(set)
    in_assignment = defaultdict(set)
    for place, sender in files:
        if sender.platform == "Moodle" and not sender.is_anonymous:
            numbers[sender.name].add(sender.id)
            for assignment in filter(None, (sender.folder, place.sheet)):
                in_assignment[sender.name, assignment].add(sender.id)
    namesakes = {name for (name, _), ids in in_assignment.items() if len(ids) > 1}
    return {name: ids for name, ids in numbers.items() if name not in namesakes}


def _claim_of(sender: Sender, moodle_numbers: dict[str, set[str]]) -> Claim:
    numbered = f"{sender.name} ({sender.id})" if sender.id else sender.name
    if sender.is_anonymous:
        return Claim((sender.platform, numbered), (numbered,), doubt=f"anonymous in {sender.platform}")
    kin: set[Hashable] = {places.compact(sender.name)}
    if sender.platform == "Moodle" and len(moodle_numbers.get(sender.name, ())) > 1:
        return Claim((sender.platform, sender.name), (sender.name, numbered), frozenset(kin))
    if sender.platform in ("Canvas", "Brightspace"):
        kin.add((sender.platform, sender.id))
    return Claim((sender.platform, numbered), (numbered, f"{numbered} in {sender.platform}"), frozenset(kin))


def _claims(files: Sequence[Place], senders: Sequence[Sender | None]) -> dict[Place, Claim]:
    sent = [(place, sender) for place, sender in zip(files, senders, strict=True) if sender]
    numbers = _moodle_numbers(sent)
    claims = {place: _claim_of(sender, numbers) for place, sender in sent}
    others = [place for place in files if place not in claims]
    return claims | dict(zip(others, layouts.claims(others), strict=True))


def _distinct_names(options: dict[Hashable, Sequence[str]], taken: Iterable[str] = ()) -> dict[Hashable, str]:
    """For each student the first of their names that no other has."""
    used = set(taken)
    chosen = {}
    counts = Counter(name for names in options.values() for name in set(names))
    for key, names in options.items():
        own = (name for name in names if counts[name] == 1)
        numbered = (f"{names[-1]} #{number}" for number in itertools.count(1))
        chosen[key] = next(name for name in itertools.chain(own, numbered) if name not in used)
        used.add(chosen[key])
    return chosen


def on_roster(roster: Roster) -> dict[Person, Student]:
    names = _distinct_names({person: (person.name, f"{person.name} ({person.id})") for person in roster.people})
    return {person: Student(names[person], person.id) for person in roster.people}


def _by_claims(claims: dict[Place, Claim], taken: Iterable[str] = ()) -> dict[Place, Student]:
    options: dict[Hashable, Sequence[str]] = {}
    kin = defaultdict(set)
    for claim in claims.values():
        options.setdefault(claim.key, claim.names)
        for trait in claim.kin:
            kin[trait].add(claim.key)
    names = _distinct_names(options, taken)
    others: dict[Hashable, set[str]] = defaultdict(set)
    for keys in kin.values():
        for key in keys:
            others[key] |= {names[other] for other in keys - {key}}

    def student(claim: Claim) -> Student:
        same = others[claim.key]
        note = f"unclear whether this is the same student as {_listed(same)}" if same else claim.doubt
        return Student(names[claim.key], note=note)

    return {place: student(claim) for place, claim in claims.items()}


def _by_roster(files: Sequence[Place], senders: Sequence[Sender | None], roster: Roster) -> list[Student]:
    directory = Directory(roster)
    listed = on_roster(roster)
    sender_of = dict(zip(files, senders, strict=True))
    fitting = {place: directory.sent_by(sender) for place, sender in sender_of.items() if sender}
    plain = [place for place in files if place not in fitting]
    fitting |= zip(plain, directory.named_in(plain), strict=True)
    for place in _namesakes_in_one_download(sender_of, fitting):
        fitting[place] = set()
    unmatched = {place: claim for place, claim in _claims(files, senders).items() if len(fitting[place]) != 1}
    strangers = _by_claims(unmatched, (student.name for student in listed.values()))

    def student(place: Place) -> Student:
        people = fitting[place]
        if len(people) > 1:
            names = frozenset(listed[person].name for person in people)
            note = f"fits several on the roster: {_listed(names)}"
            return Student(strangers[place].name, note=note, candidates=names)
        if not people:
            doubt = unmatched[place].doubt
            return Student(strangers[place].name, note=f"fits nobody on the roster{f' ({doubt})' if doubt else ''}")
        [person] = people
        sender = sender_of[place]
        if sender and sender.platform == "Canvas" and not directory.is_name_of(person, sender.name):
            note = f"handed in as {sender.name}; if that is a group, its other members lack this mark"
            return Student(listed[person].name, person.id, note)
        return listed[person]

    return list(map(student, files))


def _namesakes_in_one_download(senders: dict[Place, Sender | None], fitting: dict[Place, set[Person]]) -> list[Place]:
    """Files of two senders that fit one person by name alone. The roster lacks one of them, who may be either."""
    rivals = defaultdict(list)
    for place, sender in senders.items():
        if sender and len(fitting[place]) == 1:
            [person] = fitting[place]
            rivals[person, sender.folder if sender.platform == "Moodle" else sender.platform].append((place, sender))
    unsure = []
    for (person, _), sent in rivals.items():
        if len({sender.id for _, sender in sent}) > 1:
            unsure += [place for place, sender in sent if sender.id not in (*person.ids, *person.numbers)]
    return unsure


def identify(files: Sequence[Place], roster: Roster | None = None) -> list[Student]:
    """The student of each file. Give all files of the term, since each is evidence about the others."""
    senders = platforms.senders(files)
    if roster:
        return _by_roster(files, senders, roster)
    students = _by_claims(_claims(files, senders))
    return [students[place] for place in files]
