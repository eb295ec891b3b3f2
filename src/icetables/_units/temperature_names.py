"""Tell by its name whether a value in degrees Celsius is a temperature, or a difference of two.

A name may be neither, and its value must then be given in kelvins.
"""

import re

_HINTS = (
    "cooling|heating|difference|delta|change|rise|drop|anomaly|depression|amplitude|excess|step"
)
_DIFFERENCE = re.compile(
    rf"(?:under|super|sub|over)?(?:{_HINTS}|anom|diff|err|error|uncertainty|sigma|std|stdev|stddev"
    "|sd|rms|rmse|bias|spread|range|offset)s?"
)
# Before the word for temperature, any other hint may be a thing: cooling water, or a drop.
_QUALIFIERS = {"delta", "difference", "diff", "excess", "anomaly", "std", "sigma", "rms"}
_TEMPERATURE = re.compile(r"t|\w*temp|\w*temperatures?|\w*point")


def is_difference(name: str) -> bool:
    *before, last = words = _words(name)
    if before and _TEMPERATURE.fullmatch(last):
        return not _QUALIFIERS.isdisjoint(before)
    return any(map(_DIFFERENCE.fullmatch, words))


def is_temperature(name: str) -> bool:
    words = _words(name)
    in_doubt = re.search(_HINTS, name.lower()) or any(map(_DIFFERENCE.fullmatch, words))
    return not in_doubt and bool(re.search("temp|point", name.lower()) or words[0] == "t")


def _words(name: str) -> list[str]:
    """Of snake_case or camelCase."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)] or [""]
