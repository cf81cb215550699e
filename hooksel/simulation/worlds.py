"""The settings of a simulated study, and ten named worlds. No heavy library is loaded here."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from types import SimpleNamespace
from typing import Annotated, Any

from hooksel import limits
from hooksel.errors import InputError, check_size
from ypr_link.common.options import Arguments, Option, Range, options_of

# Patterson and others (2012) met larger fish where they fished larger hooks, by an amount that
# they do not print. These bring the median lengths caught by 9/0 and 12/0 near theirs. The two
# standard deviations among sites are guesses.
PAPER_SITES: dict[str, Any] = dict(size_gradient=0.2, length_sd=0.28, size_sd=0.12, power_sd=0.4)
HOOK_HOURS = 3.0  # in the paper's unit of effort: half an hour of six anglers
WORLD_MEDIAN_MM = 385.0  # of the population in every named world
_CLEAN: dict[str, Any] = dict(fish=7245, effort=1.0, patchiness=0.0, length_sd=0.24)
_UNEVEN = dict(_CLEAN, size_sd=0.15, number_sd=0.4)
_SATURATED = dict(_UNEVEN, crowding=4.0, saturation=0.7)
# Power varies about its mean, so effort is raised to keep the median site's power at q.
WORLDS = {
    "clean": _CLEAN,
    "flat": dict(_CLEAN, shape="flat"),
    "small": dict(_CLEAN, sites=18, fish=1890),
    "uneven": dict(_UNEVEN, power_sd=0.7, angler_sd=0.3, effort=1.34),
    "saturated": _SATURATED,
    "one-hook": dict(_UNEVEN, power_sd=0.5, hooks_at_site=1, fish=11_040, effort=1.13),
    "schools": dict(_CLEAN, school=3.0),
    "laser": dict(_CLEAN, shape="flat", survey_length_cv=0.1),
    "plateau": dict(_CLEAN, shape="plateau"),
    "field": dict(
        _SATURATED, power_sd=0.5, angler_sd=0.2, effort=1.16, school=1.5, survey_length_cv=0.05
    ),
}
PILOT = "pilot"  # the world of the study that the curves were fitted to


@dataclass(frozen=True)
class Setting(Option):
    """An option that a world can set. An argument of None leaves it to the world."""

    topic: str = "Field conditions"
    fallback: Any = None  # its value where neither the caller nor the world gives one

    def check(self, name: str, value: Any, units: Mapping[str, str]) -> None:
        if value is not None:
            super().check(name, value, units)


def _setting(help: str, fallback: float | None = None, **valid: Any) -> Setting:
    default = "" if fallback is None else f" By default {fallback:g}."
    return Setting(help + default, valid=Range(**valid), metavar="N", fallback=fallback)


@dataclass(frozen=True, eq=False)
class Conditions(Arguments):
    """What a study is given by nature, and by its gear."""

    curves: Annotated[
        Any,
        "The true curves, with their q: a fit, its curves or curves.json, typed curves, or a table "
        "with hook, length, selectivity and q. By default the paper's, or the world's.",
    ] = None
    _: KW_ONLY
    world: Annotated[
        str | None,
        Option("The operating model: a set of field conditions.", valid=(*WORLDS, PILOT)),
    ] = None
    seed: Annotated[int, "For every random step."] = 1
    catchability: Annotated[float | None, _setting("Multiplies every q.", 1.0, above=0)] = None
    hours_per_effort: Annotated[
        float | None, _setting("The hook-hours in one unit of effort.", HOOK_HOURS, above=0)
    ] = None
    median_length: Annotated[
        float | Sequence[float] | None,
        Setting(
            "The population's median length, in the curves' unit. Several values make year "
            "classes of equal numbers. By default 373 mm, or 385 mm in a world.",
            metavar="A[,B...]",
        ),
    ] = None
    length_sd: Annotated[
        float | None,
        _setting("The sd of log length in a year class, with `size_sd`.", 0.25, above=0, most=2),
    ] = None
    size_sd: Annotated[
        float | None, _setting("The sd of log median length among sites.", 0.0, least=0)
    ] = None
    size_gradient: Annotated[
        float | None,
        _setting(
            "The log ratio of median lengths: sites of the last hook combination over those of the "
            "first. It confounds the hooks with the sizes available.",
            0.0,
            least=-2,
            most=2,
        ),
    ] = None
    patchiness: Annotated[
        float | None, _setting("The CV of numbers among sites (gamma).", 0.5, least=0, most=5)
    ] = None
    number_sd: Annotated[
        float | None, _setting("The sd of log numbers among sites (normal).", 0.0, least=0, most=5)
    ] = None
    crowding: Annotated[
        float | None,
        _setting("A site's numbers vary as (median length)^-crowding.", 0.0, least=-20, most=20),
    ] = None
    saturation: Annotated[
        float | None,
        _setting("Fishing power varies as (a site's numbers)^-saturation.", 0.0, least=-2, most=2),
    ] = None
    power_sd: Annotated[
        float, _setting("The sd of log fishing power among sites.", least=0, most=5)
    ] = 0.0
    angler_sd: Annotated[
        float | None,
        _setting("The sd of log fishing power among a site's hooks.", 0.0, least=0, most=5),
    ] = None
    position_sd: Annotated[
        float, _setting("The sd of the curves' position among sites, in their unit.", least=0)
    ] = 0.0
    detection: Annotated[
        float,
        _setting(
            "The share of a site's fish that a unit of survey effort records.", above=0, most=1
        ),
    ] = 0.1
    school: Annotated[
        float | None,
        _setting("The mean number of times that a fish seen is measured.", 1.0, least=1, most=100),
    ] = None
    survey_length_cv: Annotated[
        float | None,
        _setting("The CV of lognormal error in the survey's lengths.", 0.0, least=0, most=0.3),
    ] = None
    shape: Annotated[
        str | None,
        Setting(
            "Use the curves as given. Or keep each one's q and rising L50, and make it logistic "
            "(flat), or a double normal that levels off at 0.45 (plateau).",
            valid=("given", "flat", "plateau"),
            fallback="given",
        ),
    ] = None
    survey_selectivity: Annotated[
        Any,
        Setting(
            "The survey's own curve: a table with length and selectivity, or a function.",
            metavar="FILE",
        ),
    ] = None
    unpaired: Annotated[
        bool | None, Setting("Survey as many other sites, and not those fished.", fallback=False)
    ] = None
    tag_length: Annotated[
        float | None,
        _setting("The median length of tagged fish. By default the population's.", above=0),
    ] = None
    tag_sites: Annotated[
        int | None,
        _setting("The sites at which tags are released.", 1, least=1, most=1000, whole=True),
    ] = None
    tag_effort: Annotated[
        Mapping[str, float] | str | None,
        Setting(
            "Each hook's share of the fishing that returns tags. By default they are equal.",
            metavar="HOOK=N,...",
        ),
    ] = None
    tag_returns: Annotated[
        float | None, _setting("The share of tags that are returned.", 0.1, above=0, most=0.9)
    ] = None


@dataclass(frozen=True, eq=False, kw_only=True)
class SimulationOptions(Conditions):
    sites: Annotated[
        int, _setting("The number of sites.", least=1, most=limits.SITES, whole=True)
    ] = 69
    hooks_at_site: Annotated[
        int | None,
        _setting("Hooks fished together. Sites take each set in turn.", 2, least=1, whole=True),
    ] = None
    # 1.2 brings the expected catches close to the paper's 430, 314 and 174.
    effort: Annotated[float, _setting("Each hook's effort at a site.", above=0)] = 1.2
    hook_hours: Annotated[
        float | None, _setting("The same in hook-hours, in place of `effort`.", above=0)
    ] = None
    fish: Annotated[
        int, _setting("The expected number of fish, at all sites.", least=1, most=limits.ROWS)
    ] = 7230
    fish_per_site: Annotated[
        float | None, _setting("The mean number at a site, in place of `fish`.", above=0)
    ] = None
    survey_effort: Annotated[
        float | None, _setting("The survey's effort at a site; 0 for no survey.", 1.0, least=0)
    ] = None
    tags: Annotated[
        int | None,
        _setting("The number of fish tagged.", 0, least=0, most=limits.ROWS, whole=True),
    ] = None
    population: Annotated[bool, "Give the true numbers at length, to fit with no survey."] = False
    other_species: Annotated[bool, "Add four more species, to try `compare`."] = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "other_species", bool(self.other_species))  # 1 serves as True


class World(SimpleNamespace):
    """The value of each `Setting`: the caller's, or else the named world's, or else the default."""

    def __init__(self, options: SimulationOptions, named: Mapping[str, Any]) -> None:
        given = {n: v for n in options.keywords if (v := getattr(options, n)) is not None}
        for name, (setting, _, default, _) in options_of(SimulationOptions).items():
            if isinstance(setting, Setting):
                fallback = named.get(name, setting.fallback if default is None else default)
                setattr(self, name, given.get(name, fallback))
        for one, other in (("fish", "fish_per_site"), ("effort", "hook_hours")):
            if one in given and other in given:
                raise InputError(f"{one} and {other} say the same thing. Give one of them.")
        if self.fish_per_site:
            self.fish = self.sites * self.fish_per_site
            check_size("sites x fish_per_site", self.fish, limits.ROWS, "Simulate fewer fish.")
        if self.hook_hours and not self.hours_per_effort:
            raise InputError(
                "The pilot's effort is not known in hook-hours. Give effort, in the pilot's own "
                f"unit (it had {named['effort']:.3g} for a hook at a site); or give "
                "hours_per_effort."
            )
        if self.hook_hours:
            self.effort = self.hook_hours / self.hours_per_effort
        self._check()

    def _check(self) -> None:
        if self.detection * self.survey_effort > 1 + 1e-9:
            raise InputError(
                f"survey_effort = {self.survey_effort:g} would record every fish more than once, "
                f"at a detection of {self.detection:.3g}. Keep it under {1 / self.detection:.3g}."
            )
        if self.size_sd >= self.length_sd:
            raise InputError(
                f"size_sd = {self.size_sd:g} leaves no spread of length within a site. Keep it "
                f"below length_sd ({self.length_sd:g}), which includes it. A world sets its own, "
                f"so you may need to give one, such as {self.length_sd / 2:.2g}."
            )
        if self.crowding and not (self.size_sd or self.size_gradient):
            raise InputError(
                "crowding does nothing where all sites hold fish of the same sizes. Give size_sd."
            )
        if self.saturation and not (self.patchiness or self.number_sd or self.crowding):
            raise InputError(
                "saturation does nothing where all sites are equally crowded. Give number_sd."
            )
