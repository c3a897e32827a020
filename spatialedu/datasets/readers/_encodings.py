"""From bytes to text."""

import codecs
import re

from spatialedu.core.results import announce

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
#: For each Windows code page, the letters beyond ASCII of the languages written in it. Earlier pages win ties.
_ALPHABETS = {
    "cp1252": ["äöüßé", "àâçéèêëîïôùûüœ", "áéíóúñü", "áâãàçéêíóôõú", "àèéìòù", "æøåé", "åäöé", "áðéíóúýþæö"],
    "cp1250": ["áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ"],
    "cp1254": ["çğıöşüâ"],
    "cp1257": ["ąčęėįšųūž", "āčēģīķļņšūž"],
    "cp1251": ["абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ"],
    "cp1253": ["αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώ"],
}
_NOT_LATIN = "cp1251", "cp1253"
_SYMBOLS = "°µ²³€£§±×–—‘’“”„…«»\xa0"


def _fit(words: list[bytes], page: str) -> float:
    """How many of the words could belong to one language of this code page."""
    decoded = [word.decode(page, "replace") for word in words]

    def plausible(word: str, alphabet: str) -> bool:
        core = word.strip(_SYMBOLS).replace("’", "").replace("\xa0", "").replace("İ", "i")
        foreign = [letter for letter in core.lower() if not letter.isascii()]
        # A Latin word has some plain letters, and a Greek or Cyrillic one has none.
        script = len(foreign) == len(core) if page in _NOT_LATIN else len(foreign) < max(len(core), 3)
        cased = core.isupper() or core[1:] == core[1:].lower() or page not in _NOT_LATIN
        return script and cased and all(letter in alphabet for letter in foreign)

    return max(sum(plausible(word, alphabet) for word in decoded) for alphabet in _ALPHABETS[page])


def _guess(data: bytes, name: str) -> str:
    start = re.search(rb"[\x80-\xff]", data).start()  # type: ignore[union-attr]
    runs = re.findall(rb"[A-Za-z\x80-\xff]+", data[max(start - 40, 0) : start + 500_000])
    words = list(dict.fromkeys(word[:40] for word in runs if not word.isascii()))[:300] or [data[start : start + 1]]
    best, *others = sorted(_ALPHABETS, key=lambda page: -_fit(words, page))
    word = max(words, key=lambda word: word.decode(best, "replace") != word.decode(others[0], "replace"))
    rival = next((page for page in others if word.decode(page, "replace") != word.decode(best, "replace")), "")
    other = f', or give another: "{rival}" has {word.decode(rival, "replace")!r}' if rival else ""
    announce(
        f"{name} is not UTF-8, so its code page is a guess: {best}, with text such as "
        f'{word.decode(best, "replace")!r}. Confirm that with encoding="{best}"{other}.'
    )
    return data.decode(best, "replace")


def _evident(data: bytes) -> str:
    """The encoding that a byte-order mark shows, or the zeros in every other byte."""
    if marked := next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), ""):
        return marked
    even, odd = (data[first:2000:2].count(0) for first in (0, 1))
    if max(even, odd) > len(data[:2000]) / 8 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def decode(data: bytes, encoding: str | None, name: str) -> str:
    """Lines end in "\\n", whatever they ended in."""
    chosen = encoding or _evident(data)
    if not chosen and len(re.findall(rb"[\x00-\x08\x0e-\x19]", data[:2000])) > 2 + len(data[:2000]) / 20:
        raise ValueError(f"{name} is not a text file. Save it as CSV or .xlsx, or if it is text give its encoding=.")
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise ValueError(f'encoding is {encoding!r}; give a name such as "utf-8", "utf-16" or "cp1250".') from None
    except UnicodeDecodeError as error:
        if chosen:
            line = data[: error.start].decode(chosen, "replace").count("\n") + 1
            raise ValueError(
                f"Line {line} of {name} is not valid {chosen}. Give the right encoding=, or save the file as UTF-8."
            ) from None
        text = _guess(data, name)
    return text.replace("\ufeff", "").replace("\0", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
