"""How people spell units: from their text to the readings that pint can judge."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import product

# Pint's symbols, or powers of ten, each with its exponent.
Factors = tuple[tuple[str, float], ...]

# Spellings that mean one thing in any letter case, whatever pint would make of them.
_ALIASES = {
    "permille": "psu pss pss78 ppt ppth ‰ o/oo 0/00 permil permille promille "
    "practical_salinity_unit practical_salinity_units parts_per_thousand",
    "percent": "% percent pct vol%",
    "ppm": "ppm",
    "1": "- dimensionless unitless none fraction",
    "degC": "degc celsius centigrade degcelsius",
    "degF": "degf fahrenheit degfahrenheit",
    "K": "degk kelvin kelvins degkelvin",
    "dbar": "db dbar dbars decibar decibars",
    "mbar": "mb mbar",
    "year": "yr yrs year years",
    "um": "um μm micron microns",
    "rad": "rad radian radians",
    "cm**3": "cc",
}
_ALIAS = {word: symbol for symbol, words in _ALIASES.items() for word in words.split()}
# Symbols that are tried when the one written fits no better, as in "KG/M3". "MM" is here since
# nothing about ice is measured in megametres.
_SYMBOLS = "K Pa hPa kPa GPa bar kbar atm psi m km dm cm mm nm g kg s h d a W kW J kJ N kN L mL"
_FOLDED = {symbol.lower(): symbol for symbol in _SYMBOLS.split()} | {"c": "degC", "f": "degF"}
_RUN_TOGETHER = {
    "kgm": ("kg", "m"),
    "gcm": ("g", "cm"),
    "gkg": ("g", "kg"),
    "kgkg": ("kg", "kg"),
    "wm": ("W", "m"),
    "mk": ("m", "K"),
    "ms": ("m", "s"),
    "jkg": ("J", "kg"),
    "kgk": ("kg", "K"),
    "pas": ("Pa", "s"),
    "jm": ("J", "m"),
    "gcc": ("g", "cm**3"),
    "gml": ("g", "mL"),
}
_RUN_ON = {"wmk": ("W", "m", "K"), "jkgk": ("J", "kg", "K")}
MINUS_SIGNS = str.maketrans(dict.fromkeys("−–‐‑‒﹣－", "-"))

_TEN = r"(?:1(?:\.0*)?[eE][-+]?\d{1,2}|0?\.0*1|10(?:\^[-+]?|-)\d{1,2}|1(?:\.0*)?)(?![\d.])"
_TOKEN = re.compile(
    rf"[\s*.·⋅×]*?(?:(?P<mark>[/(])|(?P<ten>{_TEN})|"
    r"(?P<symbol>(?i:pss78|vol%)|[^\W\d]+|[%‰)])(?:(?:\s*\^\s*)?(?P<power>[-+]?\d{1,2}(?!\d)))?)"
)


def readings(text: str, settled: dict[str, str]) -> Iterator[Factors]:
    """What `text` may mean, the most literal first. Nothing if it is not written like a unit.

    `settled` adds symbols for lower-case spellings that have one sane meaning in this context.
    """
    text = _normalised(text)
    if text.lower() in _ALIAS:
        yield ((_ALIAS[text.lower()], 1),)
        return
    # In "J/kg K" the slash strictly takes only "kg", but people mean it to take the rest.
    for greedy in (False, True):
        written = _factors(text, greedy)
        if written and len(written) <= 6:
            for choice in product(*(_meanings(*factor, settled) for factor in written)):
                yield tuple(factor for meaning in choice for factor in meaning)


def _normalised(text: str) -> str:
    """`text` with one spelling for degrees, powers and minus signs."""
    text = re.sub(r"[º˚]|\bo(?=C\b)", "°", text)
    text = re.sub(r"[⁻⁺]?[⁰¹²³⁴-⁹]+", r"^\g<0>", text)
    text = unicodedata.normalize("NFKC", text).translate(MINUS_SIGNS).replace("**", "^")
    text = re.sub(r"\^[({]([-+]?\d+)[)}]", r"^\1", text)
    text = re.sub(r"(?i)(?:°|\bdeg(?:rees?)?\.?)[ _]*(?=[cfk])", "deg", text)
    text = re.sub(r"(?i)\bper[ _]mil(?:le?)?\b", "permille", text)
    text = re.sub(r"(?i)\bper[ _]cent\b", "percent", text)
    text = re.sub(r"(?i)\bpss-78\b", "pss", text)
    return re.sub(r"(?i)\bper\b|(?<=g)per(?=c?m\^?3|kg)", "/", text).strip()


def _factors(text: str, greedy: bool) -> list[tuple[str, int, int]] | None:
    """Each symbol of `text`, with its written power and what slashes and brackets add to that."""
    groups: list[tuple[list[tuple[str, int, int]], int]] = []
    found: list[tuple[str, int, int]] = []
    sign, at, dangling = 1, 0, False
    while at < len(text):
        token = _TOKEN.match(text, at)
        if token is None or (dangling and token[0].strip() in ("/", ")")):
            return None
        at, dangling = token.end(), token["mark"] is not None
        power = int(token["power"] or 1)
        if token["mark"] == "/":
            sign = -1
            continue
        if token["mark"] == "(":
            groups.append((found, sign))
            found, sign = [], 1
            continue
        if token["symbol"] == ")":
            if not groups:
                return None
            outer, sign = groups.pop()
            found = outer + [(symbol, own, by * sign * power) for symbol, own, by in found]
        elif token["ten"]:
            found.append((repr(float(re.sub(r"^10\^?", "1e", token["ten"]))), 1, sign))
        else:
            found.append((token["symbol"], power, sign))
        sign = sign if greedy else 1
    return None if groups or dangling else found


def _meanings(symbol: str, power: int, by: int, settled: dict[str, str]) -> list[Factors]:
    folded = symbol.lower()
    if folded in _ALIAS:
        return [((_ALIAS[folded], power * by),)]
    spellings = [symbol, settled.get(folded) or _FOLDED.get(folded)]
    if len(symbol) > 4:  # A name in full, such as "Millimetres".
        spellings.append(folded)
    meanings: list[Factors] = [((each, power * by),) for each in dict.fromkeys(spellings) if each]
    if folded in _RUN_TOGETHER:
        first, last = _RUN_TOGETHER[folded]
        meanings.append(((first, by), (last, power * by)))
        if power > 0:  # A heading such as "density_kgm3" has lost its slash too.
            meanings.append(((first, by), (last, -power * by)))
    if folded in _RUN_ON and power == 1:
        top, *below = _RUN_ON[folded]
        meanings.append(((top, by), *((each, -by) for each in below)))
    return meanings
