"""What a column's heading says: which input it holds, and in what units."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from difflib import SequenceMatcher

from icetables import _units
from icetables._errors import UsageError

_BRACKETS = re.compile(r"\[[^\[\]]*\]|\((?:[^()]|\([^()]*\))*\)|\{.*\}")
# As PANGAEA writes a heading: its units, and then a remark that may have been cut short.
_REMARK = re.compile(r"(?<=\]) \(.*\)$")
# A logger names the elements of an array as in "T(1)" or "T_Avg(2,3)". These are no units.
_ELEMENT = re.compile(r"^(\w+)\(\d+(?:, ?\d+)*\)")
# Only so much of a heading is read, since the searches in it are slow on long text.
_LONGEST, _LONGEST_UNITS = 300, 40
_ONLY_FOR_PRESSURE = ("dbar", "db", "bar", "mbar", "hpa", "atm")


class Headings:
    """Reads headings, given the SI `units` of every name that one may have."""

    def __init__(self, units: Mapping[str, str]) -> None:
        self.units = units
        self._names = sorted(units, key=len, reverse=True)
        spelt = ("(" + name.replace("_", r"[\s_.-]*") + ")" for name in self._names)
        self._start = re.compile(rf"(?:{'|'.join(spelt)})(?![^\W_])", re.IGNORECASE)

    def read(self, heading: str) -> tuple[str, str] | None:
        """The input that `heading` names, and the units that it gives, which may be wrong."""
        text = _REMARK.sub("", _without_subscripts(heading))
        found = self._start.match(text)
        if not found or not found.lastindex:
            return None
        name, rest = self._names[found.lastindex - 1], text[found.end() :]
        label, units = split(rest)
        if not label.strip(" _:.,"):
            return name, units
        # With no brackets, "temperature_C" has units and "temperature error" is something else.
        units = self._suffix(name, rest)
        return (name, units) if units else None

    @staticmethod
    def has_remark(heading: str) -> bool:
        return bool(_REMARK.search(_tidy(heading)))

    def units_in(self, heading: str, name: str) -> str:
        """The units in the heading of a column that the user says holds `name`.

        They are sought everywhere, as in "P (dbar) mean" and "TempC", since none would mean SI.
        """
        text = _without_subscripts(heading)
        if self.has_remark(text) and self.fit(units := split(_REMARK.sub("", text))[1], name):
            return units
        bracketed = [_inside(found) for found in _BRACKETS.finditer(text)]
        candidates = (*bracketed, *_runs_of_words(text, name))
        fitting = (self._suffix(name, part) for part in candidates)
        return next(filter(None, fitting), split(text)[1])

    def fit(self, units: str, name: str) -> bool:
        with suppress(UsageError):
            _units.conversion(units, self.units[name], name)
            return True
        return False

    def _suffix(self, name: str, rest: str) -> str:
        if len(rest) > _LONGEST_UNITS:
            return ""
        rest = re.sub(r"(?i)^[\s_,:/]*(?:in[\s_]+)?", "", rest)
        spellings = (rest, rest.replace("_", " "), rest.replace("_", "/"))
        return next((units for units in spellings if self.fit(units, name)), "")


def is_called(heading: str, title: str) -> bool:
    """Whether `title` is `heading`, in any letter case, with or without its units and remarks."""
    text, start = _tidy(heading).casefold(), _tidy(title).casefold()
    rest = text[len(start) :].lstrip(" _")
    if not start or not text.startswith(start):
        return False
    return text == start or (rest.startswith(tuple("[({")) and rest.endswith(tuple("])}")))


def resembles(heading: str, name: str) -> bool:
    """Whether whoever wrote `heading` may well have meant the input `name`."""
    label, units = split(_tidy(heading))
    words = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", label).lower())
    if not words:
        return False
    own = name.split("_")
    if name == "pressure" and (words[0] == "p" or units.lower() in _ONLY_FOR_PRESSURE):
        return True
    runs = [words[start : start + len(own)] for start in range(len(words) - len(own) + 1)]
    return any(all(map(_stands_for, run, own)) for run in runs) or _alike(
        "".join(words), "".join(own)
    )


def _runs_of_words(text: str, name: str) -> Iterator[str]:
    """From each place where units may start, each run of words that follows, the longest first."""
    may_start = rf"[\s_,/]+|(?=[°%‰])|(?<=[a-z])(?=[A-Z])|(?<=(?i:{name}))"
    for start in re.finditer(may_start, text):
        rest = text[start.start() :]
        word_ends = [end.start() for end in re.finditer(r"(?<=[^\s_])[\s_]|$", rest)]
        yield from (rest[:end] for end in reversed(word_ends))


def _stands_for(word: str, own: str) -> bool:
    return (len(word) >= 3 and own.startswith(word)) or word.startswith(own) or _alike(word, own)


def _alike(one: str, other: str) -> bool:
    return SequenceMatcher(None, one, other).ratio() >= 0.85


def _tidy(heading: str) -> str:
    """Without full-width forms, odd spaces and the "#" that some programs put before a header."""
    text = heading[:_LONGEST]
    text = re.sub("[！-～]", lambda found: unicodedata.normalize("NFKC", found[0]), text)
    text = re.sub(r"(?i)^(?:%\s*(?=\w)|#\s*(?:columns?|fields)\s*[:=])", "", text)
    return " ".join(text.replace("\u200b", "").split()).lstrip("# ").strip("'")


def _without_subscripts(heading: str) -> str:
    return _ELEMENT.sub(r"\1", _tidy(heading))


def split(text: str) -> tuple[str, str]:
    """The text before a closing pair of brackets, and the text in them."""
    if _ELEMENT.fullmatch(text):
        return text, ""
    for found in _BRACKETS.finditer(text):
        if found.end() == len(text):
            return text[: found.start()].rstrip(" _"), _inside(found)
    return text, ""


def _inside(brackets: re.Match[str]) -> str:
    return brackets[0][1:-1].strip().removeprefix("in ")
