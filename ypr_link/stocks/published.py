"""Published stocks: those of four per-recruit papers, and of nine assessments."""

import csv
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from ypr_link.common.units import GRAMS


class Preset(NamedTuple):
    source: str
    values: dict[str, Any]  # of the fields of a Stock
    first_capture: float | None = None  # in the paper's fishery


INCH = 25.4
# Recruitment and first capture (in), K, t0, L-infinity (mm), W-infinity (g), M and maximum age.
# Red snapper's W-infinity is as printed; the paper's own eq. 2 gives 12,015.
_WATERS = {
    "red-snapper": (7, 9, 0.170, -0.100, 941.0, 12105, 0.25, 17),
    "vermilion-snapper": (7, 8, 0.198, 0.128, 626.5, 2983, 0.25, 11),
    "yellowtail-snapper": (7, 8, 0.279, -0.355, 450.9, 1297, 0.25, 15),
    "red-grouper": (11, 13, 0.110, 0.0, 917.0, 20614, 0.20, 30),
    "gag": (11, 15, 0.142, -1.330, 1193.0, 21566, 0.20, 20),
    "scamp": (11, 12, 0.092, -2.450, 985.0, 12334, 0.20, 25),
    "black-sea-bass": (5, 5.5, 0.230, -0.301, 465.0, 1283, 0.30, 11),
    "red-porgy": (9, 10, 0.096, -1.880, 763.0, 5544, 0.35, 14),
    "white-grunt": (8, 9, 0.108, -1.007, 640.0, 4334, 0.30, 14),
}
# K, L-infinity (mm), t0, a and b (g, mm), the lowest M used, and the first and last ages.
_HUNTSMAN = {
    "red-porgy": (0.096, 763, -1.88, 2.524e-5, 2.8939, 0.20, 1, 13),
    "vermilion-snapper": (0.198, 627, 0.13, 1.722e-5, 2.9456, 0.25, 1, 10),
    "white-grunt": (0.108, 640, -1.01, 1.452e-5, 3.0214, 0.30, 2, 13),
    "red-snapper": (0.160, 975, 0.0, 3.15e-5, 2.887, 0.16, 1, 16),
    "black-sea-bass": (0.219, 350, 0.183, 2.654e-5, 3.024, 0.30, 1, 10),
    "speckled-hind": (0.088, 1105, -1.92, 1.1e-5, 3.073, 0.20, 1, 25),
    "snowy-grouper": (0.063, 1350, -2.32, 7.0e-5, 2.755, 0.13, 1, 25),
    "gag": (0.112, 1290, -1.13, 1.2e-5, 2.996, 0.20, 1, 13),
    "scamp": (0.067, 1090, -3.91, 2.4e-5, 2.910, 0.17, 1, 25),
}
# Maximum age, M, L-infinity (cm), K, t0, maturity (cm), a and b (kg, cm), and first capture (cm).
_PINE = {
    "striped-marlin": (11, 0.38, 221, 0.23, -1.6, 140, 8.0e-5, 2.523, 110),
    "white-marlin": (18, 0.48, 204, 0.32, -0.002, 150, 3.9e-6, 3.069, 160),
    "blue-marlin": (25, 0.41, 244, 0.28, -3.9, 160, 1.2e-6, 3.37, 160),
}
_DIE = "Die, Restrepo and Hoenig (1988)"


def paper_presets() -> dict[str, Preset]:
    presets = {}
    values: dict[str, Any]
    for name, (recruit, capture, k, t0, linf, weight, m, last) in _WATERS.items():
        first = max(t0 - float(np.log1p(-recruit * INCH / linf)) / k, 0)
        values = {"linf": linf, "k": k, "t0": t0, "m": m, "recruit_age": first, "max_age": last}
        source = "Waters and Huntsman (1986), Table 5"
        presets[f"waters-{name}"] = Preset(source, {**values, "weight_inf": weight}, capture * INCH)
    for name, (k, linf, t0, a, b, m, first, last) in _HUNTSMAN.items():
        values = {"linf": linf, "k": k, "t0": t0, "m": m, "recruit_age": first, "max_age": last}
        source = "Huntsman, Manooch and Grimes (1983), Table 1"
        presets[f"huntsman-{name}"] = Preset(source, {**values, "weight_inf": a * linf**b})
    # The paper gives this growth in weight alone. The length is nominal: a condition factor of 1.
    values = {"linf": 711.0, "k": 0.25, "m": 0.6, "max_age": 7, "weight_inf": 3600}
    presets["die-yellowtail-snapper"] = Preset(f"{_DIE}; linf is nominal", values)
    values = {"linf": 48.8, "k": 0.167, "t0": -0.43, "m": 0.27, "max_age": 15, "weight_a": 7.79e-3}
    presets["die-sauger"] = Preset(_DIE, {**values, "length_unit": "cm"})
    for name, (last, m, linf, k, t0, mature, a, b, capture) in _PINE.items():
        values = {"linf": linf, "k": k, "t0": t0, "m": m, "max_age": last, "time": "annual"}
        values |= {"weight_a": a, "weight_b": b, "length_unit": "cm", "weight_unit": "kg"}
        values |= {"maturity_length": mature, "growth_groups": 11, "growth_cv": 0.1}
        presets[f"pine-{name}"] = Preset("Pine and others (2008), Table 1", values, capture)
    for preset in presets.values():
        preset.values["historical"] = True
    return presets


# The Beaufort Assessment Model's stocks, of the US South Atlantic. Each has its assessment, kind of
# length, L-infinity (mm), K, t0, CV of length at age, a and b (kg, mm), and time of spawning.
_SOUTH_ATLANTIC = {
    "red-snapper": (73, "total", 911.36, 0.24, -0.33, 0.1273737, 1.65e-8, 2.99, 0.663),
    "vermilion-snapper": (55, "total", 506.0, 0.12, -3.5, 0.1606748, 2.1e-8, 2.907, 0.5),
    "red-porgy": (60, "total", 422.6, 0.3, -1.47, 0.136, 2.7e-8, 2.894, 0.167),
    "gray-triggerfish": (82, "fork", 441.39, 0.35577, -0.94275, 0.16082, 2.75e-8, 2.97, 0.497),
    "gag": (71, "total", 1161.3, 0.168, -1.11, 0.1744406, 1.824268e-08, 2.943, 0.315),
    "scamp": (68, None, 787.36, 0.149, -1.845, 0.1205393, 7.03e-08, 2.75, 0.332),
    "red-grouper": (53, "total", 848.21, 0.213, -0.67, 0.08546166, 8.418e-09, 3.1, 0.315),
    "black-sea-bass": (76, "total", 480.2, 0.183, -0.94, 0.09143286, 5.02e-08, 2.77, 0.25),
}
# These are assessed on the mature weight of both sexes. Black sea bass is on the females' eggs.
_BOTH_SEXES = ("red-porgy", "gag", "scamp", "red-grouper")


def _assessment_tables() -> dict[str, dict[str, list[float]]]:
    tables: dict[str, dict[str, list[float]]] = {}
    text = files("ypr_link.stocks").joinpath("assessments.csv").read_text("utf-8")
    for row in csv.DictReader(text.splitlines()):
        table = tables.setdefault(row.pop("preset"), {})
        for column in (column for column, cell in row.items() if cell):
            table.setdefault(column, []).append(float(row[column]))
    return tables


def assessment_presets() -> dict[str, Preset]:
    """Works of the US Government, read from the assessments' model files."""
    tables, presets = _assessment_tables(), {}
    common = {"time": "annual", "plus_group": True, "size_time": 0.5, "weight_unit": "lb"}
    pounds = GRAMS["kg"] / GRAMS["lb"]
    values: dict[str, Any]
    for species, (number, kind, linf, k, t0, cv, a, b, spawning) in _SOUTH_ATLANTIC.items():
        name = f"sedar{number}-{species}"
        values = {"linf": linf, "k": k, "t0": t0, "length_cv": cv, "length_type": kind}
        values |= {"weight_a": a * pounds, "weight_b": b, "spawn_time": spawning}
        # Their landed weights go with their own selectivities, and not with another hook or limit.
        values |= {"at_age": tables[name], "catch_weight_by": "length"}
        values["spawning"] = "combined" if species in _BOTH_SEXES else "female"
        source = (
            f"SEDAR {number}{' (research track)' if number == 82 else ''}, South Atlantic "
            f"{species.replace('-', ' ')}, from the model files in the R package bamExtras"
        )
        presets[name] = Preset(source, common | values)
    # Ages are the model's, which start on 1 January, when it spawns. Its a is for kg and cm.
    values = {"linf": 856.4, "k": 0.1919, "t0": 0.106, "length_type": "total"}
    values |= {"weight_a": 1.673e-5 * pounds / 10**2.953, "weight_b": 2.953}
    presets["sedar52-red-snapper"] = Preset(
        "SEDAR 52, Gulf of Mexico red snapper, from Bohaboy's conversion of its model files",
        common | values | {"at_age": tables["sedar52-red-snapper"]},
    )
    return presets
