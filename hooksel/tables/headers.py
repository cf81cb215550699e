"""What a column's header means."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from hooksel.tables.cells import is_number, label_key, length_range, tidy
from ypr_link.common import SPELLINGS

# Compared without case, spaces or punctuation. The first, plain name wins over the others.
SYNONYMS = {
    role: names.split()
    for role, names in {
        "hook": "hook hooks hooksize hooktype hookid hookname hooklabel mesh meshsize",
        "site": (
            "site sites siteid sitename sitecode siteno sitenumber station stationid "
            "stationname stationno reef location opcode"
        ),
        "count": (
            "count counts n number num freq frequency nfish numfish nofish numberoffish "
            "fishcount numbercaught ncaught caught catch abundance quantity qty"
        ),
        "gear": "gear geartype method source fleet",
        # In order of authority: a code is less often misspelled than a common name.
        "species": (
            "speciescd speciescode speciesid sppcode scientificname sciname latinname "
            "scientific species spp sp taxon speciesname commonname"
        ),
        "effort": "effort fishingeffort hookeffort hookhours hookhrs",
        "genus": "genus",
        "fraction": (
            "fraction samplingfraction samplefraction subsamplefraction fractionmeasured "
            "measuredfraction fractionsampled proportionmeasured propmeasured"
        ),
        "raising": "raising raisingfactor raisefactor expansionfactor subfactor subsamplefactor",
        "survey_fraction": "surveyfraction",
        "hook_hours": "hookhours hookhrs",
        "survey_effort": "surveyeffort cameraeffort roveffort videoeffort surveyarea",
        "unit": "unit units lengthunit lengthunits",
        "length_type": "lengthtype lentype",
        "age": "age ages ageyears ageyr",
        "simulated": "simulated",
        "rms": "rms rmsmm",
        "precision": "precision precisionmm",
        "fish_pixels": "fishpixels fishpx",
        "laser_pixels": "laserpixels laserpx",
    }.items()
}
_EVERY_SYNONYM = {name for names in SYNONYMS.values() for name in names}
LENGTH_TYPES = {
    **dict.fromkeys(["tl", "total", "tot"], "total"),
    **dict.fromkeys(["fl", "fork"], "fork"),
    **dict.fromkeys(["sl", "standard", "std"], "standard"),
}
SURVEY_GEARS = frozenset(
    {"survey", "rov", "camera", "cam", "stereo", "video", "bruv", "bruvs", "visual", "diver"}
    | {"auv", "seen", "stereocamera", "stereovideo"}
)
# Words that say what kind of thing a spare column records. Its structure says if that matters.
TOPICS = {
    topic: frozenset(names.split())
    for topic, names in {
        "sample": (
            "sample drop set haul trip visit cast deployment drift dive transect string tow "
            "event replicate rep date day year cruise"
        ),
        "fish": (
            "sex maturity mature gonad stage age weight wt kg lb girth fate disposition kept "
            "released retained discarded legal condition alive dead barotrauma vented hooking "
            "hooked hooklocation hookposition injury tag tagged activity behaviour behavior "
            "partition otolith precision rms range comment comments note notes remarks"
        ),
        "setting": (
            "depth lat latitude lon long longitude temp temperature salinity visibility relief "
            "rugosity complexity slope habitat substrate coral sand rock cover cloud turbidity "
            "oxygen chlorophyll wind sea swell current tide moon speed distance gape width "
            "diameter offset angle"
        ),
        "label": "start end month week season id code caught catch fish",
        "share": "fraction frac prop proportion subsample subsampling sampling sampled measured",
        "raising": "raising raise expansion subfactor factor multiplier",
    }.items()
}
FISH_STATES = frozenset(
    {"m", "f", "u", "male", "female", "unknown", "y", "n", "yes", "no", "true", "false"}
    | {"kept", "released", "retained", "discarded", "alive", "dead", "adult", "juvenile"}
)
_HOOK_PARTS = {"size", "style", "type", "shape", "pattern", "model", "brand", "make", "offset"}
_EFFORT_WORDS = {
    word: kind
    for kind, names in {
        "gear": "anglers fishers fishermen rods lines hooks reels",
        "times": "drops sets hauls drifts casts",
        "hours": "hours hrs hr h",
        "minutes": "minutes mins min",
    }.items()
    for word in names.split()
}
_EFFORT_HEADERS = {"hours", "minutes", "anglers", "nhooks", "drops"}
_EFFORT_FILLER = {"n", "no", "num", "number", "of", "total", "fished", "fishing", "set", "in"}
AT_RELEASE = {"release", "released", "tagging", "tagged", "rel"}
AT_RECAPTURE = {"recapture", "recaptured", "recap", "return"}
_LENGTH_WORDS = {"length", "lengths", "len", "lgth", "lngth", "tl", "fl", "sl"}
_WEAK_LENGTH_WORDS = {"size", "bin", "midpoint", "l"}
_LABEL_WORDS = {
    **dict.fromkeys(["bin", "class", "interval", "group", "range"], "unclear"),
    **dict.fromkeys(["mid", "midpoint", "centre", "center"], "midpoint"),
    **dict.fromkeys(["lower", "lo", "low", "from"], "lower"),
}
_FILLER = {"fish", "of", "measured", "observed", "est", "estimated", "edge", "point", "1", "2"}
_RUN_TOGETHER = re.compile(r"(total|fork|standard|fish)?(length|len|tl|fl|sl)(mm|cm|in)?")
_HOOK_LIKE = re.compile(r"(hook|mesh|size|no|c|j|x|#)?[._]?#?[0-9]+([/.,_][0-9]+)?(mm|cm|[cj])?")


class LengthHeader(NamedTuple):
    unit: str | None
    length_type: str | None
    labels: str | None  # lower, midpoint or unclear, for binned counts
    strength: int  # 2 for a fish's length, 1 for what may be, 0 for anything else


def words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header).casefold().replace('"', " in ")
    joined = re.sub(r"\b([tfs]) l\b", r"\1l", " ".join(re.findall(r"[^\W_]+", spaced)))
    parts: list[str] = []
    for word in joined.split():
        together = _RUN_TOGETHER.fullmatch(word)
        parts += filter(None, together.groups()) if together else [word]
    return parts


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    return "".join(words(header))


@lru_cache(maxsize=4096)
def _role_key(header: str) -> str:
    # Brackets hold a unit, and R and pandas number a repeated name.
    return header_key(re.sub(r"\(.*\)|\[.*\]|\.\.[A-Za-z.]+$|\.+[0-9]+$", "", header))


def has_role(header: str, role: str) -> bool:
    return _role_key(header) in SYNONYMS[role]


def length_header(header: str) -> LengthHeader:
    parts = words(header)
    units = [SPELLINGS[word] for word in parts if word in SPELLINGS]
    rest = set(parts) - SPELLINGS.keys()
    strength = 2 if rest & _LENGTH_WORDS else 1 if rest & _WEAK_LENGTH_WORDS else 0
    if rest - _LENGTH_WORDS - _WEAK_LENGTH_WORDS - _FILLER - {*LENGTH_TYPES, *_LABEL_WORDS}:
        strength = 0
    labels = [_LABEL_WORDS[word] for word in parts if word in _LABEL_WORDS]
    return LengthHeader(
        units[-1] if units else None,  # in 'length in mm', the first is no unit
        next((LENGTH_TYPES[word] for word in parts if word in LENGTH_TYPES), None),
        min(labels, default=None),
        strength,
    )


@lru_cache(maxsize=4096)
def is_about(header: str, topic: str) -> bool:
    parts = words(header)
    return not TOPICS[topic].isdisjoint([*parts, re.sub("(id|no|nr|code)$", "", "".join(parts))])


def hook_part(header: str) -> str | None:
    """Which of a hook's features a header such as 'Hook style' names."""
    key = _role_key(header)
    part = key.removeprefix("hook")
    return part if part in _HOOK_PARTS and (part != key or key == "style") else None


def is_measurement(header: str) -> bool:
    """Whether it names a measurement of a place, a hook or a fish."""
    named = is_about(header, "setting") or is_about(header, "fish")
    return bool(named or hook_part(header) or length_header(header).unit)


def names_a_gear(header: str) -> bool:
    return _role_key(header) in ("gear", "geartype", "fleet")


def is_in_percent(header: str) -> bool:
    return "%" in header or not {"pct", "percent"}.isdisjoint(words(header))


def is_in_minutes(header: str) -> bool:
    return header_key(header).endswith(("minutes", "mins", "min"))


@lru_cache(maxsize=4096)
def effort_kind(header: str) -> str | None:
    """A whole effort; or one factor of it: how much gear, how many times, hours or minutes."""
    if has_role(header, "effort"):
        return "whole"
    parts = [word for word in words(header) if word not in _EFFORT_FILLER]
    if "per" in parts:  # hooks per line are a number of hooks
        parts = parts[: parts.index("per")]
    timed = {"effort", "soak", "soaktime", "duration", "time"}
    key = "".join(word for word in parts if word not in timed)
    if key in _EFFORT_WORDS or (key := re.sub("^(num|n)(?=.{4})", "", key)) in _EFFORT_WORDS:
        return _EFFORT_WORDS[key]
    if not key and "effort" in parts:
        return "whole"
    if not key and parts and words(header) != ["time"] and "set" not in words(header):
        return "hours"
    whole = re.fullmatch("(angler|hook|rod|line)(hours|hrs|minutes|mins)", key)
    return "whole" if whole else None


def is_survey_gear(label: str) -> bool:
    return not SURVEY_GEARS.isdisjoint(words(label))


def is_hook_like(header: str) -> bool:
    """Such as 9/0, #4, 13.5 or R's X9.0; but not R's X.1 for no name, or a coordinate like X1."""
    key = label_key(header)
    return bool(_HOOK_LIKE.fullmatch(key)) and not re.fullmatch(r"x(\.[0-9]+|[0-9])", key)


def bin_header(header: str) -> tuple[str, str | None, bool] | None:
    """For a header like 200-220, X200, 20cm or f20: its label, unit, and whether it is SS3's."""
    match = re.fullmatch(
        r"(?:(x|l|f|m|u|len|length|bin|tl|fl)[ _.-]?)?(.+?)[ _]?(mm|cm|in)?", tidy(header).lower()
    )
    if match and (is_number(match[2]) or length_range(match[2])):
        return match[2], match[3], match[1] in ("l", "f", "m", "u")
    return None


def are_bins(titles: Iterable[str]) -> bool:
    """Whether a row holds three or more length bins, rising; or rising once for each sex."""
    bins = [parsed for parsed in map(bin_header, titles) if parsed]
    numbers = [float(re.findall("[0-9]+", label)[0]) for label, _, _ in bins]
    return len(bins) > 2 and sum(b < a for a, b in pairwise(numbers)) <= len(bins) // 6


@lru_cache(maxsize=4096)
def is_known(header: str) -> bool:
    if (AT_RELEASE | AT_RECAPTURE) & set(parts := words(header)) and len(parts) > 1:
        header = " ".join(word for word in parts if word not in {*AT_RELEASE, *AT_RECAPTURE, "at"})
    key = _role_key(header)
    return key in _EVERY_SYNONYM or bool(length_header(header).strength) or key in _EFFORT_HEADERS
