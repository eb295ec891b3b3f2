"""The six oceans whose freezing paths come with the package, so that they need no PHREEQC."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from icetables.physics import sources
from icetables.physics.declaration import Citation
from icetables.physics.oceans.path import FreezingPath


@dataclass(frozen=True)
class ShippedOcean:
    name: str
    ions: Mapping[str, float]  # in mol for each kg of water; only their ratios matter
    source: Citation
    note: str  # what it is, and what its path was compared with

    @property
    def file(self) -> Path:
        return Path(__file__).with_name("paths") / f"{self.name}.json"

    def path(self) -> FreezingPath:
        return FreezingPath.from_json(self.file.read_text(encoding="utf-8"))


_FROM_WOLFENBARGER = sources.frozen_by_phreeqc(sources.WOLFENBARGER_2022)

# The first is the default of each property that only the oceans have.
SHIPPED = (
    ShippedOcean(
        "seawater",
        {"Na": 0.48606, "K": 0.01058, "Ca": 0.01066, "Mg": 0.05474, "Cl": 0.56892, "SO4": 0.02926},
        _FROM_WOLFENBARGER,
        "The ocean is the six major ions of seawater, so no ikaite forms. Its brine was compared "
        "with FREZCHEM's, and the amounts of its salts had no independent check.",
    ),
    ShippedOcean(
        "nacl",
        {"Na": 1, "Cl": 1},
        sources.COLDCHEM_DAT,
        "The ocean is sodium chloride. Its brine was compared with SeaFreeze's.",
    ),
    ShippedOcean(
        "mgso4",
        {"Mg": 1, "SO4": 1},
        sources.COLDCHEM_DAT,
        "The ocean is magnesium sulfate. Its freezing points were compared with a printed table, "
        "and its eutectic only with FREZCHEM's. Its brine's density had no independent check.",
    ),
    ShippedOcean(
        "europa_chloride",
        {"Na": 0.0439, "Mg": 0.00488, "Cl": 0.04878, "SO4": 0.00244},
        _FROM_WOLFENBARGER,
        "The ocean is a supposed one for Europa, rich in chloride. The amount of its brine was "
        "compared with FREZCHEM's. Its salts and its brine's density had no independent check.",
    ),
    ShippedOcean(
        "europa_sulfate",
        {"Na": 0.02308, "Mg": 0.03077, "Cl": 0.00770, "SO4": 0.03846},
        _FROM_WOLFENBARGER,
        "The ocean is a supposed one for Europa, rich in sulfate. The amount of its brine was "
        "compared with FREZCHEM's. Its salts and its brine's density had no independent check.",
    ),
    ShippedOcean(
        "enceladus",
        {"Na": 0.1315, "H": 0.0285, "Cl": 0.1, "CO3": 0.03},
        sources.frozen_by_phreeqc(sources.WAITE_2017, sources.FREZCHEM_DAT),
        "The ocean is a supposed one for Enceladus, of sodium chloride and carbonate at pH 9, with "
        "no potassium, ammonia or loss of gas. It had no independent check.",
    ),
)
