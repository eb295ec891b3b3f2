"""How a table and its sources are cited: as a sentence, in BibTeX, and for DataCite."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from icetables.catalog.entry import Entry, is_person
from icetables.catalog.index import KINDS

# DataCite's own code for a required value that is not available.
_UNAVAILABLE = "(:unav)"
# BibTeX counts braces even after a backslash, so they are spelt out.
_TEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_"}
    | {
        "\\": r"\textbackslash{}",
        "{": r"\textbraceleft{}",
        "}": r"\textbraceright{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        '"': r"\textquotedbl{}",
    }
)


def sentence(entry: Entry) -> str:
    version, credit = entry.version, entry.credit
    parts = [
        f"{'; '.join(credit.creators)} ({version.published.year})".strip(),
        entry.title,
        _edition(entry),
        credit.publisher,
    ]
    return f"{'. '.join(part.rstrip('.') for part in parts if part)}. {entry.url}".strip()


def bibtex(entry: Entry) -> str:
    """The table itself, then each source with the models that come from it."""
    version, credit = entry.version, entry.credit
    own = {
        "author": " and ".join(map(_author, credit.creators)),
        "title": _title(entry.title),
        "year": str(version.published.year),
        "howpublished": _tex(credit.publisher),
        "note": _tex(_edition(entry)),
        "url": _verbatim(entry.url),
    }
    records = [_record(f"{version.slug}-v{version.number}", own)]
    used: Counter[str] = Counter()
    for source in entry.sources:
        surname = re.sub(r"[^a-z]", "", re.split(",| and ", source["authors"].lower())[0])[:20]
        key = f"{surname or 'source'}{int(source['year']) if source['year'] else ''}"
        used[key] += 1
        fields = {
            "author": _authors(source["authors"]),
            "title": _title(source["title"]),
            "year": _tex(str(source["year"] or "")),
            "howpublished": _tex(source["published_in"]),
            "doi": _verbatim(source["doi"]),
            # Styles print `note`, and pass over `annote`.
            "note": "" if source["title"] or source["published_in"] else _rest(source),
            "annote": _tex(f"Models: {', '.join(source['models'])}"),
        }
        records.append(_record(key if used[key] == 1 else f"{key}_{used[key]}", fields))
    return "\n".join(records)


def datacite(entry: Entry) -> dict[str, Any]:
    """Metadata Schema 4.5, as JSON. It has no DOI: the repository that takes it gives one."""
    version, credit = entry.version, entry.credit
    rights = {"rights": credit.license, "rightsUri": credit.license_url}
    references = "\n".join(source["text"] for source in entry.sources)
    descriptions = {"Abstract": entry.abstract, "Methods": references and f"Sources:\n{references}"}
    deposited = dict(version.files)
    if "zip" in deposited:
        del deposited["zarr"]
    record = {
        "schemaVersion": "http://datacite.org/schema/kernel-4",
        "types": {"resourceTypeGeneral": "Dataset", "resourceType": "Lookup table"},
        "titles": [{"title": entry.title}],
        "creators": [_creator(name) for name in dict.fromkeys(credit.creators or [_UNAVAILABLE])],
        "publisher": {"name": credit.publisher or _UNAVAILABLE},
        "publicationYear": str(version.published.year),
        "dates": [{"date": version.published.date().isoformat(), "dateType": "Issued"}],
        "version": str(version.number),
        "url": entry.url,
        "alternateIdentifiers": [
            {"alternateIdentifier": version.id, "alternateIdentifierType": "icetables content id"}
        ],
        "descriptions": [
            {"description": text, "descriptionType": kind}
            for kind, text in descriptions.items()
            if text
        ],
        "subjects": [{"subject": word} for word in entry.keywords],
        "rightsList": [filled(rights)] if filled(rights) else [],
        "relatedIdentifiers": [
            {"relatedIdentifier": doi, "relatedIdentifierType": "DOI", "relationType": "References"}
            for doi in dict.fromkeys(source["doi"] for source in entry.sources)
            if doi
        ],
        "formats": [KINDS[kind].media_type for kind in deposited],
        "sizes": [f"{sum(file.bytes for file in deposited.values())} bytes"],
    }
    return filled(record)


def filled(record: Mapping[str, Any]) -> dict[str, Any]:
    """The record without what is not known."""
    return {key: value for key, value in record.items() if value not in (None, "", [], {})}


def _creator(name: str) -> dict[str, str]:
    if not is_person(name):
        return {"name": name}
    family, given = name.split(", ")
    return {"name": name, "nameType": "Personal", "familyName": family, "givenName": given}


def _edition(entry: Entry) -> str:
    return f"Lookup table, version {entry.version.number}, content id {entry.version.short_id}"


def _rest(source: Mapping[str, Any]) -> str:
    """What a reference says beyond its authors and year, such as where it is reported."""
    rest = source["text"].removeprefix(source["authors"]).removeprefix(f" ({source['year']})")
    return _tex(rest.strip(" .,"))


def _record(key: str, fields: Mapping[str, str]) -> str:
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@misc{{{key},\n{lines}}}\n"


def _authors(text: str) -> str:
    """A list as BibTeX writes them stays one; anything else is one name, kept whole."""
    names = text.split(" and ")
    if all(is_person(name) or re.fullmatch(r"[-'\w]+( [-'\w]+){0,2}", name) for name in names):
        return " and ".join(map(_author, names))
    return _title(text)


def _author(name: str) -> str:
    splits = name == "others" or (is_person(name) and " and " not in name.lower())
    return _tex(name) if splits else _title(name)


def _title(text: str) -> str:
    """Braces keep a style from changing the text's case, or splitting it as a name."""
    return text and f"{{{_tex(text)}}}"


def _tex(text: str) -> str:
    return " ".join(text.split()).translate(_TEX)


def _verbatim(text: str) -> str:
    return re.sub(r"[{}\\]", lambda sign: f"%{ord(sign[0]):X}", text)
