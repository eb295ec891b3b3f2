"""`ocean`: the models of a composition that the user gives."""

import math
import re
import warnings
from collections.abc import Mapping
from functools import lru_cache
from numbers import Real

from icetables._errors import UsageError
from icetables.freezing.tracing import freezing_path
from icetables.physics import registry, sources
from icetables.physics.declaration import Model
from icetables.physics.formulas.oceans import declarations, declare_ocean
from icetables.physics.oceans.path import FreezingPath
from icetables.physics.oceans.salts import IONS, charge_of
from icetables.physics.oceans.shipped import SHIPPED
from icetables.physics.vetting import source_of

_IONS = ("Na", "K", "Ca", "Mg", "Cl", "SO4")
# Net charges, as shares of the mean of the cations' charge and the anions'.
_MOST_IMBALANCE, _ROUND_OFF = 0.01, 1e-12


def ocean(name: str, composition: Mapping[str, float], *, source: str) -> list[Model]:
    """Declare the models of frozen ocean water, each as "property:name", and return them.

    `composition` gives the moles of any of Na, K, Ca, Mg, Cl and SO4; only their ratios matter.
    If their charge is off by more than 1 % it is refused, and otherwise it is balanced with Cl,
    with a warning. `source` says where the composition comes from.

    PHREEQC finds the brine and the salts down to the eutectic, which takes some seconds and needs
    the extra `icetables[oceans]`. The models then work without PHREEQC, on Dask workers too.
    Declaring a name again replaces all the models of that ocean.
    """
    if not (isinstance(name, str) and re.fullmatch(r"[a-z0-9]+(_[a-z0-9]+)*", name)):
        raise UsageError(
            f"An ocean's name is in lower case, with single underscores between words: {name!r}."
        )
    if name in (it.name for it in SHIPPED):
        raise UsageError(f"{name} is a built-in ocean. Give yours another name.")
    cited = source_of(name, source)
    ions = _balanced(name, _checked(name, composition))
    path = _path(tuple(ions.items()))

    known = registry.current().models
    names = [f"{own}:{name}" for own, _, _ in declarations(name, path)]
    if taken := [it for it in names if it in known and not known[it].ocean]:
        raise UsageError(f"{taken[0]} is another model. Give your ocean another name.")
    # An earlier ocean of this name may have formed salts that this one does not.
    for stale in [it.name for it in known.values() if it.ocean == name and it.name not in names]:
        del known[stale]

    ratios = ", ".join(f"{ion} {moles:.6g}" for ion, moles in ions.items())
    note = f"The ocean has {ratios}, by moles. It had no independent check."
    declare_ocean(name, path, sources.frozen_by_phreeqc(cited.at(ratios)), note)
    return [known[it] for it in names]


@lru_cache(maxsize=32)
def _path(ions: tuple[tuple[str, float], ...]) -> FreezingPath:
    """A recipe's modules run whenever it is read, and would compute the same path each time."""
    return freezing_path(dict(ions))


def _checked(name: str, composition: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(composition, Mapping):
        raise UsageError(f"{name}: give the composition as a dict, such as {{'Na': 1, 'Cl': 1}}.")
    for ion, moles in composition.items():
        if ion not in _IONS:
            raise UsageError(f"{name}: an ocean may hold {', '.join(_IONS)}, but not {ion!r}.")
        if not (isinstance(moles, Real) and 0 <= float(moles) < math.inf):
            raise UsageError(
                f"{name}: {ion} must be a bare number of moles, zero or more; not {moles!r}."
            )
    ions = {ion: float(composition[ion]) for ion in _IONS if composition.get(ion)}
    if not ions:
        raise UsageError(f"{name} has no ions. Give the moles of some of {', '.join(_IONS)}.")
    return ions


def _balanced(name: str, ions: dict[str, float]) -> dict[str, float]:
    """The ions with as much Cl as makes their charge zero."""
    charge = sum(moles * abs(IONS[ion].charge) for ion, moles in ions.items()) / 2
    excess = charge_of(ions)
    if abs(excess) <= _ROUND_OFF * charge:
        return ions
    more = "cations" if excess > 0 else "anions"
    off = f"{name}: its charge is off by {100 * abs(excess) / charge:.3g} %, with too many {more}"
    if abs(excess) > _MOST_IMBALANCE * charge:
        raise UsageError(
            f"{off}, and at most 1 % can be balanced. Check that the amounts are moles and not "
            "masses, and that no major ion is missing."
        )
    before = ions.get("Cl", 0.0)
    after = before + excess
    if after < -_ROUND_OFF * charge:
        raise UsageError(f"{off}, and it has too little Cl to balance that. Give it less SO4.")
    warnings.warn(f"{off}. Cl was changed from {before:.9g} to {after:.9g}.", stacklevel=3)
    balanced = ions | {"Cl": after}
    return {ion: balanced[ion] for ion in _IONS if balanced.get(ion, 0) > _ROUND_OFF * charge}
