"""Finding on the roster whom a file's path names. A part of a name is never enough."""

import re
from collections import defaultdict
from collections.abc import Sequence

from spatialedu.course import library
from spatialedu.course.grading import places
from spatialedu.course.grading.places import Parts, Place
from spatialedu.course.grading.platforms import Sender
from spatialedu.course.grading.rosters import Person, Roster

#: An id with a digit and this many characters does not turn up in a name by chance.
_TELLING_LENGTH = 4


def _spellings(name: str) -> set[str]:
    """With the family name first or last."""
    words = places.words_of(name)
    return {"".join(words[start:] + words[:start]) for start in range(len(words))}


def _is_telling(id: str) -> bool:
    return len(id) >= _TELLING_LENGTH and any(map(str.isdigit, id))


class Directory:
    """The people of a roster, by everything that they may be called."""

    def __init__(self, roster: Roster) -> None:
        self._is_from_canvas = roster.kind == "canvas"
        self._by_id: dict[str, set[Person]] = defaultdict(set)
        self._by_name: dict[str, set[Person]] = defaultdict(set)
        self._by_number: dict[str, set[Person]] = defaultdict(set)
        for person in roster.people:
            for id in person.ids | {id.partition("@")[0] for id in person.ids}:
                self._by_id[id].add(person)
            for name in _spellings(person.name):
                for spelling in (name, *(places.compact(id) + name for id in person.ids)):
                    self._by_name[spelling].add(person)
                for id in person.ids:
                    self._by_name[name + places.compact(id)].add(person)
            for number in person.numbers:
                self._by_number[number].add(person)

    def _with_id(self, id: str) -> set[Person]:
        return self._by_id.get(id.casefold(), set())

    def _with_name(self, name: str) -> set[Person]:
        return self._by_name.get(places.compact(name), set())

    def _called(self, text: str) -> set[Person]:
        """By id, by name, by both, or by a telling id among other words."""
        for whole in text, places.without_plain_words(text):
            if found := self._with_id(whole) | self._with_name(whole):
                return found
        ids = filter(_is_telling, re.findall(r"[^\W_]+", text))
        return {person for id in ids for person in self._with_id(id)}

    def _at(self, place: Place, position: int) -> set[Person]:
        plain = place.plain(position)
        # An id may look like the name of a week, but the sheet's own number is taken for that.
        if plain != place.sheet and (found := self._with_id(plain)):
            return found
        return self._called(places.own_name(plain, place.notebook))

    def _numbered(self, sender: Sender, named: set[Person]) -> set[Person]:
        """A platform's number and the roster's id may come from different series, so the name has to fit as well."""
        if sender.platform == "Moodle":
            # Groups have numbers of their own.
            numbered = self._by_number.get(sender.id, set())
            anonymous = {person for person in numbered if self._shows_as(person, sender)}
            return numbered & named or anonymous
        numbered = self._with_id(sender.id)
        if sender.platform == "Canvas" and self._is_from_canvas:
            return {person for person in numbered if person.id == sender.id}
        if named:
            return numbered & named
        name = places.compact(sender.name)
        alike = {person for person in numbered if any(word in name for word in places.words_of(person.name))}
        return numbered if _is_telling(sender.id) else alike

    @staticmethod
    def _shows_as(person: Person, sender: Sender) -> bool:
        """Whether the name is Moodle's word for a participant, in whatever language."""
        return sender.is_anonymous or places.compact(sender.name + sender.id) in map(places.compact, person.ids)

    def sent_by(self, sender: Sender) -> set[Person]:
        if sender.platform == "Blackboard":
            # What was taken for the end of the assignment's name may be the beginning of the user's.
            words = sender.upload.rpartition("_attempt_")[0].split("_")
            endings = ("_".join(words[start:]) for start in range(len(words)))
            return {person for user in endings if user.endswith(sender.name) for person in self._with_id(user)}
        if sender.platform == "Canvas" and sender.is_anonymous:
            return set()
        # Some sites have Brightspace put the login before the name.
        named = {person for text in sender.name.split(" - ") for person in self._with_name(text)}
        numbered = self._numbered(sender, named)
        if sender.platform == "Canvas" and self._is_from_canvas:
            return numbered
        return numbered or named

    def is_name_of(self, person: Person, name: str) -> bool:
        return person in self._with_name(name)

    def named_in(self, files: Sequence[Place]) -> list[set[Person]]:
        """All whom each path names. The folder that was graded counts only if nothing inside it names anybody."""
        inside = []
        beneath: dict[Parts, set[Person]] = defaultdict(set)
        for place in files:
            found = {position: self._at(place, position) for position in range(place.given, len(place.parts))}
            if place.beside and any(found[position] for position in found if position < len(place.parts) - 1):
                found.pop(len(place.parts) - 1)  # a student's data file may be called anything
            inside.append({position: people for position, people in found.items() if people})
            for length in range(len(place.parts)):
                beneath[place.parts[:length]].update(*(found[position] for position in found if position >= length))
        return [self._settled(place, found, beneath) for place, found in zip(files, inside, strict=True)]

    def _settled(self, place: Place, found: dict[int, set[Person]], beneath: dict[Parts, set[Person]]) -> set[Person]:
        if not found:
            folder = place.given - 1
            if folder > 0 and place.parts[folder] in library.KINDS:
                folder -= 1
            found = {folder: self._at(place, folder)}
        # A folder's id settles which of two namesakes a file is from.
        people = set.intersection(*found.values()) or set.union(*found.values())
        last = max(found)
        holds_others = beneath[place.parts[: last + 1]] - people
        if holds_others and len(found) == 1 and (last < place.given or any(n.position > last for n in place.names)):
            return set()
        return people
