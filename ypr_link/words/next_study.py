"""Where the advice is unsettled: which further data would help most."""

from collections.abc import Iterator

from ypr_link.advice import sources
from ypr_link.common.phrases import chance_phrase, rounded
from ypr_link.words.options import NamedOptions

SURVEY_MAY_CAUSE_DOME = "dome-and-length-error"


def what_would_help(options: NamedOptions) -> Iterator[str]:
    if not (doubt := options.decision.doubt):
        return
    projection, large = options.projection, doubt.large_from
    fish = (
        f"fish over {rounded(float(f'{large:.2g}'))} {options.unit}" if large > 0 else "large fish"
    )
    remedy, cause = {
        sources.ORDINARY: ("More sites", "the curves at ordinary lengths, with fishing power"),
        sources.LARGE: ("More large fish, sampled or tagged,", f"how hooks select {fish}"),
        sources.RELEASE: ("A better estimate of release survival", "release survival"),
        sources.LIFE_HISTORY: ("Better life history estimates", "natural mortality or growth"),
    }[doubt.source]
    warned = any(
        d.code == SURVEY_MAY_CAUSE_DOME and d.severity != "note" for d in projection.diagnostics
    )
    if doubt.source == sources.LARGE and warned:
        remedy = "Tags on large fish, which do not depend on the survey,"
    if doubt.share is None:
        why = f"the choice of option depends on {cause}"
    else:
        why = (
            f"{options.name(doubt.option)} has {chance_phrase(options.risk(doubt.option))} of "
            f"missing the floor, and {doubt.share:.0%} of the variance in its SPR comes from "
            f"{cause}"
        )
    more = " To size a study, use hooksel design." * (doubt.source in sources.SOURCES[:2])
    yield f"{remedy} would help most to settle the advice: {why}.{more}"
