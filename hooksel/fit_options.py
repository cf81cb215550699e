"""The options of fitting: arguments, flags, and the keys of [fit] and [uncertainty]."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from hooksel import limits
from ypr_link.common.options import POSITIVE, Arguments, Option, Range, keys_of

if TYPE_CHECKING:
    from hooksel.study.data import Study

# The headings of --help.
TOPICS = ONE_MODEL, MODEL, LIKELIHOOD = "One model", "The model", "The likelihood"
INTERVALS, RATIOS = "Intervals", "Hooks alone"
of_one_model, of_model, of_likelihood, of_intervals = (
    partial(Option, topic=topic) for topic in (*TOPICS, INTERVALS)
)
Fixed = Mapping[str, float | Mapping[str, float]]
Alternatives = Mapping[str, str | Sequence[str]]
Seed = Annotated[int, Option("For every random step.", valid=Range(least=0, whole=True))]
Progress = Annotated[bool | None, Option("Whether to show progress.")]
FORMULAS = of_model(
    'How parameters vary, as `{"l50": "size + depth"}`. `l50` moves a curve of any family. '
    "Selection compares a list of formulas, or of such models, in every family."
)
REFITS = of_intervals(
    "The number of bootstrap resamples.", "refits", Range(least=20, most=limits.DRAWS, whole=True)
)
Workers = Annotated[
    int, of_intervals("Processes for the bootstrap.", valid=Range(least=1, most=256, whole=True))
]
MaxSteps = Annotated[
    int, of_intervals("Maximum MCMC steps.", valid=Range(least=40, most=limits.DRAWS, whole=True))
]
DEFAULT_MAX_STEPS = 5000


@dataclass(frozen=True, eq=False)
class LikelihoodOptions:
    likelihood: Annotated[
        str,
        of_likelihood(
            "`patterson` takes the survey's counts as exact, as Patterson and others (2012) did.",
            valid=("conditional", "patterson"),
        ),
    ] = "conditional"
    _: KW_ONLY
    omega: Annotated[
        float | None, of_likelihood("For `patterson`: fix the CV of catch totals.", valid=POSITIVE)
    ] = None
    effective_n: Annotated[
        float | Mapping[str, float] | None,
        of_likelihood("For `patterson`: each length composition's sample size, or one by hook."),
    ] = None
    site_effect: Annotated[
        str | None,
        of_likelihood(
            "`within` gives each site its own effect on fishing power. It is the default where "
            "survey and catch share two or more sites.",
            valid=("within", "none"),
        ),
    ] = None
    average_bins: Annotated[
        bool | None,
        of_likelihood("Average a curve over each bin. By default, that is done for wide bins."),
    ] = None


@dataclass(frozen=True, eq=False)
class _Common(Arguments):
    study: Annotated["Study", Option("From `read_study`.")]
    _: KW_ONLY
    power: Annotated[
        str,
        of_model(
            "With no survey: whether hooks have equal fishing power, or power in proportion to "
            "their size.",
            valid=("equal", "proportional"),
        ),
    ] = "equal"
    seed: Seed = 1


@dataclass(frozen=True, eq=False)
class _OneModel(_Common):
    curve: Annotated[
        str | Mapping[str, str] | None,
        of_one_model(
            "Fit only this family, or one for each hook. Families include `logistic`, "
            "`exponential-logistic`, `double-logistic`, `double-normal` and `lognormal`.",
            metavar="NAME|HOOK=NAME,...",
        ),
    ] = None
    _: KW_ONLY
    shared: Annotated[
        Iterable[str], of_one_model("Parameters common to all hooks.", metavar="A,B,...")
    ] = ()
    fixed: Annotated[
        Fixed | None,
        of_one_model(
            "Parameters to fix, for all hooks or by hook. In the study's unit.",
            metavar="NAME[:HOOK]=VALUE,...",
        ),
    ] = None
    formulas: Annotated[Mapping[str, str] | None, FORMULAS] = None


@dataclass(frozen=True, eq=False)
class FitOptions(LikelihoodOptions, _OneModel):
    """The arguments of `fit`. Those of the last base come first."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SelectOptions(LikelihoodOptions, _Common):
    families: Annotated[
        Sequence[str] | None,
        of_model(
            "The families that selection compares. By default: the three domes "
            "`exponential-logistic`, `double-logistic` and `double-normal`; `logistic`; and "
            "`constant`. The `penalised` criterion adds the last two to any list.",
            metavar="A,B,...",
        ),
    ] = None
    criterion: Annotated[
        str | None,
        of_model(
            "What ranks the models. The default, `penalised`, is QAICc plus a penalty on very "
            "steep descents and on peaks outside the sampled lengths.",
            valid=("penalised", "aicc", "qaicc"),
        ),
    ] = None
    method: Annotated[
        str | None,
        of_model(
            "The procedure of Patterson and others (2012): their likelihood, pooling and two "
            "families, with forward steps by AICc.",
            valid=("patterson",),
        ),
    ] = None
    curves: Annotated[Sequence[str] | None, Option("An older name for `families`.")] = None
    formulas: Annotated[Alternatives | Sequence[Alternatives] | None, FORMULAS] = None
    progress: Progress = True


@dataclass(frozen=True, eq=False)
class BootstrapOptions:
    n: Annotated[int, REFITS] = 1000
    seed: Seed = 1
    _: KW_ONLY
    workers: Workers = 1
    progress: Progress = True


@dataclass(frozen=True, eq=False)
class McmcOptions:
    seed: Seed = 1
    _: KW_ONLY
    priors: Annotated[
        Mapping[str, Any] | None,
        Option(
            'In place of default priors, in the study\'s unit: `{"theta": scipy.stats.norm(450, '
            '50)}` for every hook, or under a key such as "theta of 9/0" or "l50: depth" for one.'
        ),
    ] = None
    max_steps: MaxSteps = DEFAULT_MAX_STEPS
    progress: Progress = True


@dataclass(frozen=True, eq=False)
class AnalysisOptions:
    """What `hooksel fit` and a study file can ask for, once there is a fit."""

    at: Annotated[
        Mapping[str, Any] | None,
        of_model("Also write curves-at.json, for a hook size or covariate with these values."),
    ] = None
    bootstrap: Annotated[int | None, REFITS] = None
    mcmc: Annotated[bool, of_intervals("Take the bands from MCMC.")] = False
    max_steps: MaxSteps = DEFAULT_MAX_STEPS
    average: Annotated[bool, of_intervals("Store curves averaged over the models.")] = False
    profile: Annotated[bool, of_intervals("Add profile-likelihood intervals.")] = False
    survey_bias: Annotated[
        Path | None,
        of_intervals(
            "A scenario file. Find the least bias in the survey that changes its advice.",
            metavar="FILE",
        ),
    ] = None
    workers: Workers = 1


@dataclass(frozen=True, eq=False)
class RelativeOptions:
    study: Annotated["Study", Option("From `read_study`.")]
    reference: Annotated[str | None, Option("Short for `reference_hook`.")] = None
    _: KW_ONLY
    reference_hook: Annotated[
        str | None,
        Option(
            "Estimate each hook's ratio to this one. It needs no survey and no hook sizes.",
            topic=RATIOS,
            metavar="HOOK",
        ),
    ] = None
    reference_curve: Annotated[
        Any,
        Option(
            "That hook's known curve, which turns the ratios into curves: a table of `length`, "
            "`selectivity` and any `draw`, or a curves.json. In Python, also a `Curve`, a "
            "`CurveSet` or a function.",
            topic=RATIOS,
            metavar="FILE",
        ),
    ] = None
    seed: Seed = 1


COMMAND_OPTIONS = (FitOptions, SelectOptions, AnalysisOptions)
FIT_KEYS = [*dict.fromkeys(k for t in TOPICS for c in COMMAND_OPTIONS for k in keys_of(c, t))]
RATIO_KEYS = keys_of(RelativeOptions, RATIOS)
UNCERTAINTY_KEYS = keys_of(AnalysisOptions, INTERVALS)
