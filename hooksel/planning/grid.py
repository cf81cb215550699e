"""The designs to compare, with their costs and targets."""

from itertools import product
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from hooksel.curves.curve_set import CurveSet
from hooksel.errors import InputError, check_choice, check_number, check_size
from hooksel.planning.options import CHANCES, COSTS, CROSSED, WIDTHS, DesignOptions
from hooksel.simulation.run import simulate, world_and_truth
from hooksel.simulation.sources import as_curve_set
from hooksel.simulation.worlds import PILOT, Conditions, SimulationOptions, World
from hooksel.study.settings import mapping_from, sequence_from
from hooksel.tables.cells import natural_order
from ypr_link.common.options import check_options, keys_of

MOST_DESIGNS = 200
FACTORS = ("sites", "effort", "survey_effort", "hooks_at_site", "tags", "fish_per_site")
Settings = dict[str, Any]  # of `simulate`, complete: no named world is needed beside them
# It shows the shares of the fish that are caught and seen.
LARGE_STUDY: Settings = {"sites": 3000, "fish": 90_000, "fish_per_site": None, "tags": 0}


def designs_of(options: DesignOptions) -> tuple[list[Settings], CurveSet, str | None]:
    """Each design's settings, the true curves, and the world's name."""
    given = {n: getattr(options, n) for n in options.keywords if n in keys_of(Conditions)}
    curves = given["curves"] = None if options.curves is None else as_curve_set(options.curves)
    if options.world is None and curves is not None and curves.fit.get("conditions"):
        given["world"] = PILOT
    usual, truth = _resolved(given)
    truth = truth.only(*sorted(truth, key=natural_order))  # a fit's powers are over its first hook
    given["survey_selectivity"] = usual.survey_selectivity  # so that a file is read once
    lists = {
        name: list(dict.fromkeys(sequence_from(values, name, MOST_DESIGNS).tolist()))
        for name in keys_of(DesignOptions, CROSSED)
        if (values := getattr(options, name)) is not None
    }
    if empty := [name for name, values in lists.items() if not values]:
        raise InputError(f"{empty[0]} is empty. Give one or more values, or leave it out.")
    if not lists:
        name = "sites" if usual.survey_effort else "tags"
        lists[name] = [-(-getattr(usual, name) * times // 2) for times in (1, 2, 4)]
    check_size("designs", prod(map(len, lists.values())), MOST_DESIGNS, "List fewer values.")
    given["fish_per_site"] = usual.fish / usual.sites
    worlds = (_resolved(given | dict(zip(lists, row)))[0] for row in product(*lists.values()))
    return [_settings(world, len(truth)) for world in worlds], truth, given.get("world")


def _resolved(settings: Settings) -> tuple[World, CurveSet]:
    options = SimulationOptions(**settings)
    object.__setattr__(options, "keywords", tuple(settings))
    check_options(options)
    return world_and_truth(options)


def _settings(world: World, hooks: int) -> Settings:
    if not (world.survey_effort or world.tags):
        raise InputError(
            "A design with no survey and no tags shows only the hooks' ratios, and no L50. Give "
            "every design a survey_effort or tags above 0."
        )
    world.hooks_at_site = min(world.hooks_at_site, hooks)
    whole = {name: int(getattr(world, name)) for name in ("sites", "hooks_at_site", "tags")}
    return vars(world) | whole | {"fish": None, "hook_hours": None, "shape": "given"}


def design_name(design: Settings) -> str:
    if not design["survey_effort"]:
        return f"{design['tags']:,} tags"
    hours = design["hours_per_effort"]
    effort = (
        f"{hours * design['effort']:.3g} hook-hours" if hours else f"effort {design['effort']:.3g}"
    )
    return f"{design['sites']:,} sites and {effort}"


def design_table(designs: list[Settings], truth: CurveSet) -> pd.DataFrame:
    """Each design, and the fish that it is expected to give."""
    table = pd.DataFrame(designs)[list(FACTORS)]
    if hours := designs[0]["hours_per_effort"]:
        table.insert(2, "hook_hours", table["effort"] * hours)
    shares: dict[tuple, np.ndarray] = {}
    fish = []
    for design in designs:
        key = design["effort"], design["survey_effort"], design["hooks_at_site"]
        if key not in shares:
            settings: Settings = design | LARGE_STUDY
            large = simulate(truth, **settings)
            shares[key] = np.array([len(large.catch), len(large.survey)]) / LARGE_STUDY["fish"]
        # With tags alone, no sites are fished for a sample.
        fish.append(shares[key] * design["sites"] * design["fish_per_site"] * bool(key[1]))
    table[["fish_caught", "fish_seen"]] = np.round(fish).astype(int)
    return table.assign(
        tags_returned=(table["tags"] * designs[0]["tag_returns"]).round().astype(int)
    )


def checked_goals(options: DesignOptions) -> tuple[dict[str, float], dict[str, float]]:
    """The costs, and the target."""
    costs, target = (mapping_from(getattr(options, n) or {}, n) for n in ("costs", "target"))
    for name, cost in costs.items():
        check_choice("costs", name, COSTS)
        check_number(f"the cost of {name}", cost, least=0)
    if {"effort", "hook_hour"} <= costs.keys():
        raise InputError("costs has both effort and hook_hour, which are one cost. Give one.")
    for name, value in target.items():
        check_choice("target", name, (*WIDTHS, *CHANCES, "cost"))
        unit, most = ("(a share)", 1) if name in CHANCES else ("", None)
        check_number(f"the target for {name}", value, unit, above=0, most=most)
        if name in ("spr_width", "chance_sound_advice") and options.scenario is None:
            raise InputError(f"A target for {name} needs a scenario. Give one (--scenario).")
    if "cost" in target and not costs:
        raise InputError("A target for cost needs the costs. Give them, as site=500,hook_hour=20.")
    return costs, target


def cost_of(table: pd.DataFrame, costs: dict[str, float]) -> pd.Series:
    if "hook_hour" in costs and "hook_hours" not in table:
        raise InputError("The pilot's effort is not known in hook-hours. Give the cost of effort.")
    sites = table["sites"] * (table["survey_effort"] > 0)
    amounts = {
        "site": sites,
        "effort": sites * table["hooks_at_site"] * table["effort"],
        "hook_hour": sites * table["hooks_at_site"] * table.get("hook_hours", 0),
        "survey_effort": sites * table["survey_effort"],
        "tag": table["tags"],
    }
    return sum((cost * amounts[name] for name, cost in costs.items()), 0.0 * sites)


def margins(table: pd.DataFrame, target: dict[str, float]) -> pd.Series:
    """By how many of the simulation's standard errors each design meets the whole target."""
    each = [
        np.where(table[name] <= goal, np.inf, -np.inf)
        if name == "cost"
        else (table[name] - goal) / table[f"{name}_se"].clip(1e-9) * (1 if name in CHANCES else -1)
        for name, goal in target.items()
    ]
    return pd.Series(np.min(each, axis=0), table.index)
