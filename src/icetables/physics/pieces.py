"""Split a chain into pieces that are smooth, which is how a table stores a variable."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from icetables.physics import registry
from icetables.physics.branches import Branch, Branched
from icetables.physics.chain import Chain
from icetables.physics.checks import Check, add_boundary, check_on_boundary, check_on_quantity
from icetables.physics.declaration import Condition, parameters
from icetables.physics.steps import Derivative, Step, Steps, add_derivative, add_step, needed, run

Places = dict[str, tuple[float, ...]]
Ends = tuple[float, float]


@dataclass(frozen=True)
class Piece:
    """A part of a chain's valid states, on which its value is smooth but for `jumps` and `bends`.

    Of a chain's pieces, the first whose conditions all hold applies. The last has none. A piece's
    checks may leave it no valid state, as they do the liquid in a model of permeability.
    """

    name: str  # an identifier; empty if the chain is all one piece
    key: str  # of the step that gives its value, continued past its boundaries
    conditions: tuple[Check, ...]  # judged with no slack; `jumps` if the value does there
    checks: tuple[Check, ...]  # the chain's own, on this piece's smooth steps
    steps: Steps  # all that those take, in running order; a key means the same in every piece
    inputs: frozenset[str]  # the given inputs that its value takes
    ranges: dict[str, Ends]  # a box that holds its valid states, on each of the chain's inputs
    jumps: Places
    bends: Places


def pieces(chain: Chain, fixed: Mapping[str, float] | None = None) -> list[Piece]:
    """The smooth pieces of `chain`, when the inputs `fixed` are held at those values.

    A boundary that is then square to an input splits nothing: it is a jump or bend along it.
    """
    fixed = fixed or {}
    everywhere = dict.fromkeys(chain.inputs, (-math.inf, math.inf))
    ranges = ((c.on, (c.low, c.high)) for c in chain.checks)
    drafts = [_Draft(chain, fixed, ranges=_narrowed(everywhere, ranges))]
    for step in chain.steps.values():
        drafts = _reachable(after for draft in drafts for after in draft.followed_by(step))
    drafts[-1].conditions = []
    names = [draft.name() for draft in drafts] if len(drafts) > 1 else [""]
    if len(set(names)) < len(names):
        names = [f"{name}_{number}" for number, name in enumerate(names)]
    return [draft.finished(name) for draft, name in zip(drafts, names, strict=True)]


def breaks(
    steps: Mapping[str, Step], key: str, fixed: Mapping[str, float] | None = None
) -> tuple[Places, Places]:
    """Where the step `key` jumps, and where it only bends, by input, with all that feeds it.

    A place is left out if it is the value of an input that varies.
    """
    jumps: dict[str, set[float]] = {}
    bends: dict[str, set[float]] = {}
    for step in needed(steps, [key]):
        for found, declared in ((jumps, step.jumps), (bends, step.bends)):
            for name, places in declared.items():
                known = ((fixed or {}).get(x) if isinstance(x, str) else x for x in places)
                found.setdefault(name, set()).update(float(x) for x in known if x is not None)
    bends = {name: places - jumps.get(name, set()) for name, places in bends.items()}
    return _in_order(jumps), _in_order(bends)


@dataclass
class _Draft:
    """A piece of the steps so far."""

    chain: Chain
    fixed: Mapping[str, float]
    ranges: dict[str, Ends]
    steps: Steps = field(default_factory=dict)
    keys: dict[str, str] = field(default_factory=dict)  # its own, for those of the chain
    choices: dict[str, frozenset[str]] = field(default_factory=dict)  # the branches behind a key
    conditions: list[Check] = field(default_factory=list)
    names: list[str] = field(default_factory=list)

    def followed_by(self, step: Step) -> Iterator["_Draft"]:
        """This piece with one more step: a piece for each of that step's branches."""
        sources = {
            name: self.keys.get(source, source) if isinstance(source, str) else source
            for name, source in step.arguments.items()
        }
        formula = step.function
        if isinstance(formula, Derivative):
            of = self.keys[formula.of]
            key = self.keys[step.key] = add_derivative(self.steps, of, formula.order)
            self.choices[key] = self.choices[of]
            # Where a value bends, its slope jumps.
            behind = {each.key for each in formula.steps}
            self.conditions = [
                replace(c, jumps=True) if c.owner in behind else c for c in self.conditions
            ]
            yield self
        elif not isinstance(formula, Branched):
            self._add(step, sources)
            yield self
        elif square := self._squared(step, formula, sources):
            self._add(square, sources)
            yield self
        else:
            for branch in formula.branches:
                draft = self._copy()
                if draft._enter(step, branch, sources, formula.jumps):
                    yield draft

    def checks(self) -> list[Check]:
        keys = self.keys
        return [
            replace(
                check, on=keys.get(check.on, check.on), curve=keys.get(check.curve, check.curve)
            )
            for check in self.chain.checks
        ]

    def name(self) -> str:
        """Its branches' names, without those that another repeats: "ii_warm" covers "ii"."""
        names = dict.fromkeys(self.names)
        return "_".join(a for a in names if not any(b.startswith(f"{a}_") for b in names))

    def finished(self, name: str) -> Piece:
        key, checks = self.keys[self.chain.model.name], self.checks()
        wanted = needed(self.steps, [key, *(check.on for check in [*self.conditions, *checks])])
        return Piece(
            name,
            key,
            tuple(self.conditions),
            tuple(checks),
            {step.key: step for step in wanted},
            self.steps[key].inputs,
            self.ranges,
            *breaks(self.steps, key, self.fixed),
        )

    def _copy(self) -> "_Draft":
        parts = (self.ranges, self.steps, self.keys, self.choices, self.conditions, self.names)
        return _Draft(self.chain, self.fixed, *(part.copy() for part in parts))  # type: ignore[arg-type]

    def _behind(self, sources: Iterable[str | float]) -> frozenset[str]:
        return frozenset().union(*(self.choices.get(str(source), ()) for source in sources))

    def _add(self, step: Step, sources: Mapping[str, str | float], *choice: str) -> None:
        choices = self._behind(sources.values()).union(choice)
        key = add_step(self.steps, step.key + _suffix(choices), step.function, sources, step)
        self.keys[step.key], self.choices[key] = key, choices

    def _constant(self, key: str) -> float | None:
        """The value of an input or a step, unless it varies."""
        if not (self.steps[key].inputs if key in self.steps else {key}) <= self.fixed.keys():
            return None
        return float(run(needed(self.steps, [key]), self.fixed)[key])

    def _check(self, condition: Condition, sources: Mapping[str, str | float], owner: str) -> Check:
        on = condition.on
        if isinstance(on, str):
            bounds = (condition.low, condition.high, owner)
            return check_on_quantity(
                self.steps, str(sources[on]), registry.quantities()[on], *bounds
            )
        suffix = _suffix(self._behind(sources[name] for name in condition.parameters))
        return check_on_boundary(
            self.steps, add_boundary(self.steps, on, sources, suffix), condition, owner
        )

    def _enter(
        self, step: Step, branch: Branch, sources: Mapping[str, str | float], jumps: bool
    ) -> bool:
        """Take one branch of `step`. Returns whether any valid state can be on it."""
        for condition in branch.where:
            check = replace(self._check(condition, sources, step.key), jumps=jumps)
            value = self._constant(check.on)
            if value is not None and not check.low <= value <= check.high:
                return False
            if value is None and not _follows(check, self.conditions):
                self.conditions.append(check)
        formula = replace(step, function=branch.function, jumps=branch.jumps, bends=branch.bends)
        taken = {name: sources[name] for name in parameters(branch.function)}
        self._add(formula, taken, f"{step.key}={branch.name}")
        self.names.append(branch.name)
        self.ranges = _narrowed(self.ranges, branch.ranges.items())
        return True

    def _squared(
        self, step: Step, formula: Branched, sources: Mapping[str, str | float]
    ) -> Step | None:
        """`step` with its boundaries as jumps or bends along inputs, if all are square to one."""
        places: list[tuple[str, float]] = []
        for condition in formula.conditions:
            check = self._check(condition, sources, step.key)
            curve = self._constant(check.curve) if check.curve else None
            if check.on not in self.steps:
                name, low, high = check.on, check.low, check.high
            elif curve is not None:
                name, low, high = check.along, curve - check.high, curve - check.low
            else:
                return None
            # A jump along an input belongs to the branch above it.
            if name in self.fixed or (formula.jumps and high < math.inf):
                return None
            places += [(name, end) for end in (low, high) if math.isfinite(end)]
        jumps: dict[str, list[float | str]] = {}
        bends: dict[str, list[float | str]] = {}
        for name, place in places:
            (jumps if formula.jumps else bends).setdefault(name, []).append(place)
        for branch in formula.branches:
            for found, declared in ((jumps, branch.jumps), (bends, branch.bends)):
                for name, more in declared.items():
                    found.setdefault(name, []).extend(more)
        return replace(step, jumps=jumps, bends=bends)


def _reachable(drafts: Iterable[_Draft]) -> list[_Draft]:
    """Those that are not empty, and that no earlier piece hides wholly."""
    kept: list[_Draft] = []
    for draft in drafts:
        known = [*draft.conditions, *draft.checks()]
        if not any(all(_follows(c, known) for c in earlier.conditions) for earlier in kept):
            kept.append(draft)
    # A chain with no valid state at all keeps its pieces: its checks will say what is wrong.
    return [d for d in kept if all(low <= high for low, high in d.ranges.values())] or kept


def _follows(check: Check, known: Iterable[Check]) -> bool:
    return any(k.on == check.on and check.low <= k.low and k.high <= check.high for k in known)


def _narrowed(box: Mapping[str, Ends], by: Iterable[tuple[str, Ends]]) -> dict[str, Ends]:
    box = dict(box)
    for name, (low, high) in by:
        if name in box:
            box[name] = (float(max(box[name][0], low)), float(min(box[name][1], high)))
    return box


def _suffix(choices: frozenset[str]) -> str:
    return f"[{','.join(sorted(choices))}]" if choices else ""


def _in_order(places: Mapping[str, set[float]]) -> Places:
    return {name: tuple(sorted(found)) for name, found in sorted(places.items()) if found}
