"""Freeze a sample of an ocean to one temperature with PHREEQC."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from icetables.freezing.phreeqc_process import Run, RunFailed
from icetables.physics.oceans.path import DENSITY_UNDERCOOLING
from icetables.physics.oceans.salts import IONS, SALTS, charge_of, mass_of

# ColdChem.dat has the better solubilities, but neither carbon nor volumes.
_COLDCHEM, _FREZCHEM = "ColdChem.dat", "frezchem.dat"
_ELEMENTS = {"SO4": "S", "CO3": "C"}
# A run that fails usually succeeds with another amount of the same ions.
_RETRIES = (1, 1.7, 0.6, 1.3, 0.8, 1.9)
# The share of the sample's ions that a run may lose or gain.
_IMBALANCE = 1e-9
_KNOBS = """\
KNOBS
 -step_size 10
 -pe_step_size 5
 -iterations 100
 -convergence_tolerance 1e-12"""


@dataclass(frozen=True)
class Frozen:
    """What lies beside the ice, for each kg of the ocean's ions."""

    water: float  # kg, in the brine
    molalities: dict[str, float]
    moles: dict[str, float]  # of each salt that was allowed to form
    saturation: dict[str, float]  # the saturation index of every salt that the ions can make
    most_saturated: tuple[str, float]  # of all the solids in the database, with its index


class Sample:
    """An ocean, of which only the ratios of the ions matter. Its charge must balance."""

    def __init__(self, ions: Mapping[str, float], run: Run) -> None:
        self.ions = {ion: ions[ion] / mass_of(ions) for ion in IONS if ions.get(ion)}  # in 1 kg
        self.salts = [name for name, salt in SALTS.items() if salt.ions.keys() <= self.ions.keys()]
        self._run = run
        self._database = _FREZCHEM if "CO3" in self.ions else _COLDCHEM
        # PHREEQC finds the hydrogen from the balance of charge.
        self._given = [ion for ion in self.ions if ion != "H"]

    def frozen(self, undercooling: float, allowed: Collection[str]) -> Frozen:
        """The equilibrium in which only ice and the salts `allowed` may form."""
        # So few moles in a kg of water that ice forms.
        moles = min(0.5, 0.25 * (undercooling - 0.01))
        for factor in _RETRIES:
            try:
                return self._frozen(undercooling, allowed, factor * moles / sum(self.ions.values()))
            except RunFailed as error:
                cause = error
        raise RunFailed(f"at {-undercooling:.3f} °C, {cause}")

    def brine_density(self, undercooling: float, molalities: Mapping[str, float]) -> float:
        celsius = -min(undercooling, DENSITY_UNDERCOOLING)
        script = [_KNOBS, *self._solution(molalities, celsius), *_punch(["RHO"])]
        return 1000 * self._run(_FREZCHEM, "\n".join(script))[0]

    def _frozen(self, undercooling: float, allowed: Collection[str], kilograms: float) -> Frozen:
        """From a run with so many kg of the ions in 1 kg of water."""
        asked = {
            "water": 'TOT("water")',
            "ice": 'EQUI("Ice(s)")',
            "top solid": "solid$(1)",
            "top index": "index(1)",
            **{ion: f'TOT("{_ELEMENTS.get(ion, ion)}")' for ion in self._given},
            **{name: f'EQUI("{SALTS[name].phase}")' for name in allowed},
            **{f"{name} index": f'SI("{SALTS[name].phase}")' for name in self.salts},
        }
        script = [
            _KNOBS,
            *self._solution({ion: kilograms * n for ion, n in self.ions.items()}, 0),
            "EQUILIBRIUM_PHASES 1",
            *(f" {phase} 0 0" for phase in ("Ice(s)", *(SALTS[name].phase for name in allowed))),
            f"REACTION_TEMPERATURE 1\n {-undercooling!r}",
            # SYS lists the database's solids, with the most saturated first.
            *_punch(asked.values(), 'top = SYS("phases", count, solid$, kind$, index)'),
        ]
        row: dict[str, Any] = dict(
            zip(asked, self._run(self._database, "\n".join(script)), strict=True)
        )
        molalities = {ion: row[ion] for ion in self._given}
        if "H" in self.ions:
            molalities["H"] = -charge_of(molalities)
        found = Frozen(
            row["water"] / kilograms,
            molalities,
            {name: row[name] / kilograms for name in allowed},
            {name: row[f"{name} index"] for name in self.salts},
            (row["top solid"], row["top index"]),
        )
        if not row["ice"] > 0:
            raise RunFailed("no ice formed")
        if not self._imbalance(found) < _IMBALANCE:
            raise RunFailed("the brine and the salts do not add up to the sample")
        return found

    def _imbalance(self, found: Frozen) -> float:
        left = {ion: n - found.water * found.molalities[ion] for ion, n in self.ions.items()}
        for name, moles in found.moles.items():
            for ion, count in SALTS[name].ions.items():
                left[ion] -= count * moles
        return sum(map(abs, left.values())) / sum(self.ions.values())

    def _solution(self, molalities: Mapping[str, float], celsius: float) -> list[str]:
        amounts = (f" {_ELEMENTS.get(ion, ion)} {molalities[ion]!r}" for ion in self._given)
        # Without the balance of charge, amounts are proportional to the sample's only within 1e-4.
        return ["SOLUTION 1", " units mol/kgw", f" temp {celsius!r}", " pH 7 charge", *amounts]


def _punch(values: Collection[str], *first: str) -> list[str]:
    """The end of a script, which gives `values` after it has run the BASIC statements `first`."""
    statements = [*first, *(f"PUNCH {value}" for value in values)]
    return [
        "SELECTED_OUTPUT 1\n -reset false\nUSER_PUNCH 1",
        " -headings " + " ".join(f"value{place}" for place in range(len(values))),
        *(f" {number} {statement}" for number, statement in enumerate(statements, 1)),
        "END",
    ]
