"""Ways in which a survey may be biased, and how much of each would make a fitted dome needless.

Each multiplies the fish that the survey is expected to record at each length. docs/fitting.md
gives the sources of the published ranges.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from hooksel.errors import Diagnostic
from hooksel.families import FAMILIES
from hooksel.inference import starts
from hooksel.inference.estimate import rough_estimates
from hooksel.inference.jackknife import site_counts, with_site_counts
from hooksel.inference.objective import problem_for
from hooksel.inference.shape_checks import FittedCurves
from hooksel.inference.steps import FLAT, POSITIONS
from hooksel.inference.uncertainty import FitUncertainty
from hooksel.model.likelihoods.conditional import Conditional
from hooksel.model.likelihoods.total import Likelihood
from hooksel.model.phrases import hooks_named
from hooksel.model.spec import Spec

LIKELY_CV = 0.1  # lasers and stereo cameras can err by this much at poor angles
PLAUSIBLE_DELTA = 6.0  # in AICc: a twentieth of the best model's weight, which a 95% band holds
BRACKET = 5  # steps of a bias
STEP_ITERATIONS = 14  # nearly all of the gain

Change = Callable[[Likelihood], Likelihood]


def unchanged(likelihood: Likelihood) -> Likelihood:
    return likelihood


class Bias(NamedTuple):
    name: str
    phrase: str  # with a place for the amount
    format: str
    allowed_for: Callable[[Likelihood, float], Likelihood]
    for_domes: tuple[float, ...]  # the amounts tried, from none; empty if it can only hide a dome
    for_advice: tuple[float, ...]  # fewer, as each costs a whole analysis
    published: str


def _survey(likelihood: Likelihood) -> Conditional:
    component = site_counts(likelihood)
    assert component
    return component


def compared_lengths(likelihood: Likelihood) -> tuple[float, float]:
    """The bins of the median and the 95th percentile of the fish seen and caught."""
    below = _survey(likelihood).counts.sum(axis=0).cumsum()
    typical, large = below.searchsorted(np.array([0.5, 0.95]) * below[-1])
    typical = min(typical, max(large, 1) - 1)
    return float(likelihood.lengths[typical]), float(likelihood.lengths[max(large, 1)])


def _with_detection(likelihood: Likelihood, ratio: float) -> Likelihood:
    """Detection is constant up to the median length, and log-linear in length above it."""
    typical, large = compared_lengths(likelihood)
    detection = ratio ** ((likelihood.lengths - typical).clip(0) / (large - typical))
    return with_site_counts(likelihood, _survey(likelihood).with_survey_ratio(detection))


def _with_length_bias(likelihood: Likelihood, share: float) -> Likelihood:
    survey, study = _survey(likelihood), likelihood.study
    ratio = survey._population.length_bias_ratio(share)[:, study.occupied]
    if not survey.has_levels:  # the ratio differs among sites, so they must not be summed
        survey = survey.with_length_error(study.survey_length_cv or 0.0)
    return with_site_counts(likelihood, survey.with_survey_ratio(ratio))


LENGTH_ERROR = Bias(
    "Error in lengths (CV)",
    "a length CV of {}",
    ".0%",
    Likelihood.with_length_error,
    tuple(n / 50 for n in range(16)),
    (0.05, 0.1, 0.15),
    "a CV of 3%; errors of 7% to 11% on swimming fish",
)
TOO_LONG = Bias(
    "Lengths too long",
    "lengths {} too long",
    ".0%",
    _with_length_bias,
    tuple(n / 50 for n in range(11)),
    (0.02, 0.05, 0.1),
    "within 5%, for fish seen side on",
)
TOO_SHORT = Bias(
    "Lengths too short",
    "lengths {} too short",
    ".0%",
    lambda likelihood, share: _with_length_bias(likelihood, -share),
    (),
    TOO_LONG.for_advice,
    "3%, with lasers",
)
FAVOURS_LARGE = Bias(
    "Higher detection of large fish (ratio)",
    "{} times the detection of large fish",
    "g",
    _with_detection,
    (1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 4, 6, 8),
    (1.25, 1.5, 2, 4),
    "1.3 to 5, from age 2 to the peak",
)
MISSES_LARGE = FAVOURS_LARGE._replace(
    name="Lower detection of large fish (ratio)",
    for_domes=(),
    for_advice=(0.8, 0.6, 0.4, 0.2),
    published="0.17 to 0.74, from the peak to the largest fish",
)


def possible_biases(likelihood: Likelihood) -> list[Bias]:
    """None without a survey in the conditional likelihood. A stated CV is taken as known."""
    component = site_counts(likelihood)
    if not component or likelihood.study.survey is None:
        return []
    others = [TOO_LONG, TOO_SHORT, FAVOURS_LARGE, MISSES_LARGE]
    return [LENGTH_ERROR] * component.ignores_length_error + others


def alternatives(amounts: Mapping[Bias, float]) -> str:
    """The finite amounts, as "a, b or c"."""
    phrases = [b.phrase.format(f"{a:{b.format}}") for b, a in amounts.items() if np.isfinite(a)]
    return " or ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))


class FalseDome(NamedTuple):
    hooks: tuple[str, ...]  # that are domed
    amounts: dict[Bias, float]  # the least of each bias at which flat-topped curves fit as well
    sentence: str


def false_dome(uncertainty: FitUncertainty, hooks: tuple[str, ...]) -> FalseDome:
    estimate, dome = uncertainty.estimate, "this dome"
    if len(estimate.study.hooks) > 1:
        dome = f"the dome{'s' * (len(hooks) > 1)} of {hooks_named(hooks)}"
    kinds = [bias for bias in possible_biases(estimate.likelihood) if bias.for_domes]
    none = {bias: bias.for_domes[0] for bias in kinds}
    first = explaining_amount(uncertainty, kinds[0])
    if first == none[kinds[0]]:
        return FalseDome(hooks, none, f"Flat-topped curves fit as well as {dome}, with no bias.")
    amounts = {kinds[0]: first} | {bias: explaining_amount(uncertainty, bias) for bias in kinds[1:]}
    if enough := alternatives(amounts):
        return FalseDome(hooks, amounts, f"The survey could cause {dome} with {enough}.")
    most = alternatives({bias: bias.for_domes[-1] for bias in kinds})
    return FalseDome(hooks, amounts, f"The survey could not cause {dome}, even with {most}.")


def _flat_alternatives(spec: Spec) -> list[Spec]:
    """Flat-topped curves whose position and power vary as the dome's do."""
    shared = spec.shared & {"q"} | ({"l50"} if spec.shared & POSITIONS else set())
    written = {("l50" if name in POSITIONS else name): text for name, text in spec.formulas[::-1]}
    formulas = tuple((name, written[name]) for name in ("q", "l50") if name in written)
    curves = tuple(FLAT if FAMILIES[curve].parameters else curve for curve in spec.curves)
    held = frozenset(h for h in spec.held if h[1] == "q")
    return [Spec(curves, shared | slope, held, None, formulas) for slope in ({"alpha"}, set())]


def explaining_amount(uncertainty: FitUncertainty, bias: Bias) -> float:
    """The least bias that leaves no dome, or gives flat-topped curves the lower AICc; or inf."""
    estimate, inflation = uncertainty.estimate, uncertainty.inflation
    model = estimate.model

    def flat_wins(amount: float) -> bool:
        likelihood = bias.allowed_for(estimate.likelihood, amount)
        specs = [model.spec, *_flat_alternatives(model.spec)]
        problems = [problem_for(spec, likelihood, model.design_rows) for spec in specs]
        # Not from the optimum at another amount, which may be a degenerate curve.
        first = [starts.data_starts(problem, 2) for problem in problems]
        first[0] = np.vstack([estimate.x, first[0]])
        domed, *flat = rough_estimates(problems, first, STEP_ITERATIONS)
        if not any(map(FittedCurves(domed).domed, range(len(model.families)))):
            return True
        return any(fit.criterion(inflation) <= domed.criterion(inflation) for fit in flat)

    # Flat curves lose again as a bias nears the spread of the fish's lengths, so start from below.
    # Where lengths vary little, they may win only within one bracket, so all are tried.
    fish = estimate.likelihood.reference_counts.sum(axis=0)
    log_sd = np.cov(np.log(estimate.likelihood.lengths), aweights=fish, bias=True) ** 0.5
    amounts = bias.for_domes
    step = BRACKET if log_sd > 2 * LENGTH_ERROR.for_domes[BRACKET] else 1
    for top in range(step, len(amounts), step):
        if flat_wins(amounts[top]):
            return amounts[bisect_left(amounts, True, top - step, top, key=flat_wins)]
    return np.inf


def dome_diagnostics(dome: FalseDome | None, flat_delta: float = np.inf) -> Iterator[Diagnostic]:
    """`flat_delta` is how far the best flat-topped model lies behind, if the bands include any."""
    if not dome:
        return
    in_the_bands, cv = flat_delta < PLAUSIBLE_DELTA, dome.amounts.get(LENGTH_ERROR)
    yield Diagnostic(
        "dome-and-length-error",
        "caution" if cv and cv <= LIKELY_CV and not in_the_bands else "note",
        dome.sentence
        + " The default bands allow for flat-topped curves." * in_the_bands
        + (
            " Lengths were taken as exact. If you know their error from a calibration, give it "
            "(--survey-length-cv)."
        )
        * (cv is not None),
        dome.hooks,
    )
