"""From curves and a world to simulated tables."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Concatenate, ParamSpec

import numpy as np
import pandas as pd

from hooksel.curves.curve_set import CurveSet
from hooksel.curves.published import published_curves
from hooksel.display import Block, Shown
from hooksel.errors import Diagnostic, InputError, check_number, check_seed, listed
from hooksel.simulation.fishing import TARGET, Trip
from hooksel.simulation.pilot import pilot_settings
from hooksel.simulation.sources import ASSUMED, as_curve_set, survey_curve
from hooksel.simulation.tagging import tag_efforts, tag_tables
from hooksel.simulation.truth import own_curves, reshaped
from hooksel.simulation.worlds import PILOT, WORLD_MEDIAN_MM, WORLDS, SimulationOptions, World
from hooksel.study.data import SURVEY, Study
from hooksel.study.read import read_study
from ypr_link.common import documented, length_factor, stream
from ypr_link.common.options import takes

FEW_FISH = 20  # caught by one hook
FAR_APART = 4.0  # times, between the fish and the curves, which suggests another unit
MOST_TAKEN = 0.5  # of the fish at the sites

Options = ParamSpec("Options")


def _with_options_of(
    reader: Callable[Options, Study],
) -> Callable[[Callable[..., Study]], Callable[Concatenate[Any, Options], Study]]:
    """Shows editors and mypy the reader's arguments as the method's, with no second list."""
    return lambda method: method


@documented
@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Shown):
    """Simulated tables, each with a column `simulated` that marks every result made from it."""

    catch: Annotated[pd.DataFrame, "One row for each fish caught."]
    survey: Annotated[pd.DataFrame, "One row for each length that the survey measured."]
    effort: Annotated[pd.DataFrame, "One row for each hook at each site."]
    detection: Annotated[float, "The true share of a site's fish that the survey records."]
    unit: Annotated[str, "The unit of the lengths."]
    curves: Annotated[CurveSet | None, "The true curves, to judge a fit against."] = None
    settings: Annotated[
        Mapping[str, Any], "Every setting of `simulate`, whether given or taken from the world."
    ] = field(default_factory=dict)
    diagnostics: Annotated[tuple[Diagnostic, ...], "Notes on a design unsuited to the curves."] = ()
    releases: Annotated[pd.DataFrame | None, "With `tags`, one row for each fish tagged."] = None
    recaptures: Annotated[pd.DataFrame | None, "With `tags`, one row for each returned."] = None
    population: Annotated[pd.DataFrame | None, "If asked for, the true numbers at length."] = None

    def _blocks(self) -> list[Block]:
        fish = pd.concat([self.survey.assign(hook=SURVEY), self.catch])
        counts = fish.groupby(["species", "hook"], sort=False).size()
        table = counts.rename_axis(["species", "gear"]).reset_index(name="fish")
        if self.releases is not None and self.recaptures is not None:
            table.loc[len(table)] = TARGET.name, "tagged", len(self.releases)
            table.loc[len(table)] = TARGET.name, "recaptured", len(self.recaptures)
        heading = f"Simulated fish at {self.effort['site'].nunique():,} sites:"
        return [heading, table, *map(str, self.diagnostics)]

    @_with_options_of(read_study)
    def study(self, **options: object) -> Study:
        """Read the target species, knowing the true detection and error of the survey's lengths.

        Parameters
        ----------
        **options
            Any option of `read_study`. ``detection=None`` or ``survey_length_cv=None`` reads the
            tables as an analyst would who did not know that value.

        Returns
        -------
        Study
        """
        tables, known = self._to_read()
        arguments: dict[str, Any] = {**tables, "species": TARGET.name, **known, **options}
        return read_study(**arguments)

    def _to_read(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The tables of its design, and what an analyst is taken to know, as reading options."""
        settings, tables = self.settings, {"catch": self.catch, "effort": self.effort}
        known: dict[str, Any] = {"unit": self.unit}
        if self.population is not None:
            return tables | {"population": self.population}, known
        if not settings.get("survey_effort", 1):
            effort = self.effort[["hook", "effort", "simulated"]].drop_duplicates()
            shares = tag_efforts(settings.get("tag_effort"), effort["hook"].tolist())
            effort = effort.assign(effort=effort["effort"] * shares)
            tags = {"catch": self.recaptures, "releases": self.releases, "effort": effort}
            return tables if self.releases is None else tags, known
        if self.releases is not None:
            tables |= {"releases": self.releases, "recaptures": self.recaptures}
        known |= {"pool": "all"} if settings.get("unpaired") else {"detection": self.detection}
        known |= {
            n: v for n in ("survey_length_cv", "survey_selectivity") if (v := settings.get(n))
        }
        return tables | {"survey": self.survey}, known


@takes(SimulationOptions)
def simulate(options: SimulationOptions) -> Simulation:
    """Simulate a study, fish by fish, from known curves.

    Each fish is seen with probability `detection` and, independently, may be caught by one of the
    competing hooks. The defaults are the design and size of Patterson and others (2012). A named
    world has defaults of its own, and any setting that is given replaces the world's.

    Returns
    -------
    Simulation
        The tables, and the true curves.

    Examples
    --------
    >>> import hooksel
    >>> trial = hooksel.simulate(world="uneven", sites=12, fish=2000)
    >>> len(trial.study().sites)
    12
    """
    world, truth = world_and_truth(options)
    trip = Trip(world, truth.curves, seed := check_seed(options.seed))
    catch, survey, effort = trip.tables(options.other_species)
    if world.unpaired:
        elsewhere = Trip(world, truth.curves, int(stream(seed, "surveyed sites").integers(2**62)))
        survey = elsewhere.tables(options.other_species)[1]
        survey["site"] = survey["site"].str.replace("S", "V")
    if options.population and world.tags:
        raise InputError("population and tags are both known numbers. Ask for one of them.")
    releases, recaptures = tag_tables(trip) if world.tags else (None, None)
    fitted = catch if world.survey_effort or recaptures is None else recaptures
    notes = [d for d in truth.diagnostics if d.code == ASSUMED]
    notes += _design_notes(fitted[fitted["species"] == TARGET.name], truth, world)
    notes += _about_the_sites(options, world)
    return Simulation(
        catch,
        survey,
        effort,
        float(world.detection),
        truth.unit,
        truth,
        vars(world),
        tuple(notes),
        releases,
        recaptures,
        trip.population() if options.population else None,
    )


def world_and_truth(options: SimulationOptions) -> tuple[World, CurveSet]:
    """Every setting, and the curves with the world's shape."""
    given = as_curve_set(published_curves() if options.curves is None else options.curves)
    named = pilot_settings(given) if options.world == PILOT else WORLDS.get(options.world or "", {})
    world = World(options, named)
    if options.curves is None and options.world:
        truth = own_curves(world.shape)
    else:
        truth = reshaped(given, world.shape)
    if world.survey_selectivity is not None:
        world.survey_selectivity = survey_curve(world.survey_selectivity, truth.unit)
    if world.median_length is None:
        millimetres = WORLD_MEDIAN_MM if options.world else TARGET.median
        world.median_length = millimetres * length_factor("mm", truth.unit)
    world.median_length = tuple(np.ravel(world.median_length).tolist())
    if not world.median_length:
        raise InputError(f"median_length is empty. Give a length in {truth.unit}.")
    for median in world.median_length:
        check_number("median_length", median, above=0)
    if (options.hooks_at_site or 0) > len(truth):
        raise InputError(
            f"hooks_at_site = {options.hooks_at_site}, but there are only {len(truth)} curves. "
            "Give fewer."
        )
    return world, truth


def _about_the_sites(options: SimulationOptions, world: World) -> Iterator[Diagnostic]:
    given = {name for name in options.keywords if getattr(options, name) is not None}
    if "sites" in given and not given & {"fish", "fish_per_site"}:
        message = (
            f"The {world.fish:,.0f} fish are shared among the {world.sites:,.0f} sites, so more "
            "sites give no more fish. For that, give fish_per_site (--fish-per-site)."
        )
        yield Diagnostic("simulated-fish-fixed", "note", message)


def _design_notes(catch: pd.DataFrame, curves: CurveSet, world: World) -> Iterator[Diagnostic]:
    caught = catch["hook"].value_counts()
    if few := tuple(hook for hook in curves if caught.get(hook, 0) < FEW_FISH):
        medians = listed(f"{median:g}" for median in world.median_length)
        message = (
            f"Hook {listed(few)} caught fewer than {FEW_FISH} fish. Check that the population "
            f"(median_length {medians} {curves.unit}) suits the curves, or raise effort or sites."
        )
        yield Diagnostic("simulated-catch-small", "note", message, few)
    rises = [x for curve in curves.curves if (x := curve.landmarks()["rising_l50"]) > 0]
    median = float(np.median(world.median_length))
    if rises and not min(rises) / FAR_APART < median < FAR_APART * max(rises):
        message = (
            f"The fish have a median_length of {median:.4g} {curves.unit}, but the curves rise at "
            f"{listed(f'{x:.3g}' for x in rises)} {curves.unit}. Give it in {curves.unit}."
        )
        yield Diagnostic("simulated-lengths-unsuited", "note", message)
    if world.survey_effort and (share := len(catch) / world.fish) > MOST_TAKEN:
        message = (
            f"The hooks took {min(share, 1):.0%} of the fish. The q of curves that were fitted "
            "with no detection, or typed with no q, is only relative: lower effort to suit."
        )
        yield Diagnostic("simulated-sites-emptied", "note", message)
