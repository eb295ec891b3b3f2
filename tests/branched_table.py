"""A small table, made by hand, with every feature that format 2 adds."""

import math

import numpy as np
from awkward_table import melting

from icetables.table.axis import Axis
from icetables.table.schema import Curve, Fixed, Schema, StoredBranch, StoredLimit, Variable

JUMP, LATENT_HEAT = 255.0, 3e5
ABOVE, BELOW = (0, math.inf), (-math.inf, 0)


def liquidus(salinity):
    return 273.15 - 54 * salinity


def transition(temperature):
    """The pressure from which the ice is dense."""
    return 1.2e8 + 4e5 * (temperature - 240) + 2e3 * (temperature - 240) ** 2


def enthalpy(temperature, pressure, phase):
    heat = 2e3 * (temperature - 273) + 3 * (temperature - 250) ** 2 + 1e-9 * temperature**5
    return heat + pressure / 1e4 + np.choose(phase, [LATENT_HEAT, 0, -2e4])


def viscosity(temperature, pressure, grain_size):
    colder = np.exp(6e3 / temperature + pressure / 2e8)
    return 1e4 * colder * (1 + (grain_size / 1e-3) ** 1.4) / (1 + (temperature >= JUMP))


def brine(undercooling, pressure, salinity):
    return salinity * (1 + pressure / 1e9) / (0.0182 * undercooling + 1e-4 * undercooling**2)


def branched_table(count=9):
    """`count` is about the number of nodes on a piece of an axis."""
    warm = np.linspace(JUMP, 290, count) + 0.8 * np.sin(np.linspace(0, 2 * np.pi, count))
    pieces = np.r_[np.linspace(230, np.nextafter(JUMP, 0), count), JUMP, warm[1:-1], 290]

    def axis(name, units, nodes, scale="linear", method="cubic", **more):
        return Axis(name, units, name, scale, np.array(nodes, float), method, **more)

    main = [
        axis("temperature", "K", pieces, breaks=(JUMP,)),
        axis("undercooling", "K", np.geomspace(0.05, 30, count + 3), "log"),
        axis("pressure", "Pa", 2e8 * np.linspace(0, 1, count - 3) ** 1.2),
        axis("salinity", "kg/kg", [0, 0.04], method="linear"),
        axis("grain_size", "m", np.geomspace(1e-4, 1e-2, count - 4), "log"),
    ]
    extra = [
        axis("temperature__2", "K", np.linspace(225, 295, count), coordinate="temperature"),
        axis("pressure__2", "Pa", [1e8, 2e8], method="linear", coordinate="pressure"),
        axis(
            "undercooling__2", "K", np.geomspace(0.04, 40, count), "log", coordinate="undercooling"
        ),
    ]
    on_curve = axis("pressure__3", "Pa", np.linspace(0, 2e8, 5), coordinate="pressure")
    axes, values = {it.name: it for it in (*main, *extra)}, {}

    def array(name, on, function, interpolation="linear", ranges=(), **more):
        on = [axes[key] for key in on.split()]
        mesh = np.meshgrid(*(it.nodes for it in on), indexing="ij")
        values[name] = np.array(function(*mesh), float)
        whole = {it.coordinate: (it.nodes[0], it.nodes[-1]) for it in on} | dict(ranges)
        return Variable(name, tuple(it.name for it in on), "1", name, interpolation, whole, **more)

    def curve(name, margin, along, units, on, function):
        return Curve(name, margin, along, units, name, (on,), function(on.nodes))

    curves = [
        curve("melting_curve", "undercooling", "temperature", "K", on_curve, melting),
        curve("curve_liquidus", "below_liquidus", "temperature", "K", axes["salinity"], liquidus),
        curve("curve_dense", "below_dense", "pressure", "Pa", axes["temperature__2"], transition),
    ]
    limit_arrays = [
        array("limit_brine", "undercooling__2 pressure salinity", brine),
        array("limit_coarse", "temperature__2 grain_size", lambda t, d: d * t / 250, "log"),
    ]
    branch_arrays = [
        array("water", "temperature__2 pressure", lambda t, p: enthalpy(t, p, 0)),
        array("light", "temperature pressure", lambda t, p: enthalpy(t, p, 1)),
        array("dense", "temperature__2 pressure__2", lambda t, p: enthalpy(t, p, 2)),
        *(array(f"code_{code}", "", lambda code=code: code) for code in range(3)),
    ]
    liquid = (StoredLimit("undercooling", -math.inf, -1e-7, 0),)
    dense = (StoredLimit("below_dense", *BELOW, 1e-3),)

    def phase_of(t, p):
        return np.where(t > melting(p), 0, np.where(p >= transition(t), 2, 1))

    def by_phase(*arrays):
        return tuple(map(StoredBranch, arrays, (liquid, dense, ())))

    coarse = (StoredLimit("limit_coarse", 5e-3, math.inf, 0),)
    variables = [
        array("enthalpy", "temperature pressure", lambda t, p: enthalpy(t, p, phase_of(t, p)),
              branches=by_phase("water", "dense", "light"), error_floor=1e4, max_error=1e-4),
        array("phase", "temperature pressure", phase_of,
              branches=by_phase("code_0", "code_2", "code_1"),
              codes={0: "liquid", 1: "light", 2: "dense"}),
        array("viscosity", "temperature pressure grain_size", viscosity, "log",
              {"temperature": (232, 273.16), "undercooling": ABOVE}),
        array("cold_viscosity", "temperature pressure grain_size", viscosity, "log",
              {"temperature": (230, JUMP), "grain_size": (1e-4, axes["grain_size"].nodes[-2])}),
        array("brine", "undercooling pressure salinity", brine,
              ranges={"temperature": (235, 273.16)}, error_floor=0.01,
              limits=(StoredLimit("limit_brine", -math.inf, 0.3, 1e-9, "temperature"),)),
        array("conductivity", "temperature salinity", lambda t, s: 600 / t - 20 * s,
              ranges={"below_liquidus": ABOVE, "undercooling": ABOVE, "pressure": (0, 2e8)}),
        array("is_coarse", "temperature grain_size", lambda t, d: d * t / 250 >= 5e-3,
              branches=(StoredBranch("code_1", coarse), StoredBranch("code_0"))),
    ]  # fmt: skip
    schema = Schema(
        name="branched",
        title="Every feature of format 2",
        axes={it.name: it for it in main},
        extra_axes={it.name: it for it in extra},
        variables={it.name: it for it in variables},
        limit_arrays={it.name: it for it in limit_arrays},
        branch_arrays={it.name: it for it in branch_arrays},
        curves={it.margin: it for it in curves},
        fixed={"melt_weakening": Fixed(30.0, "1")},
    )
    return schema.to_dataset(values)
