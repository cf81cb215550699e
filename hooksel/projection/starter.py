"""The scenario that a fit leaves beside its curves. It holds no value of any stock."""

import json

from hooksel.curves.curve_set import CurveSet

TEMPLATE = """\
# A scenario for the curves beside this file.{simulated}
# Fill in each section, removing the # from each line that you use. Then run:
#     hooksel project scenario.toml
# Ages are in years, and rates per year. docs/projection.md has every key.
# A later fit leaves this file alone once you have edited it.

[stock]
length_unit = "{unit}"      # of size limits and results: "mm", "cm" or "in". Curves are converted.
weight_unit = "g"       # or "kg" or "lb"
{length_type}
# Describe the fish in one of four ways.
# 1. By formulas:
# formula_unit = "mm"   # the unit of the lengths in these formulas, if it is not length_unit
# linf =                # von Bertalanffy growth
# k =
# t0 =
# length_cv =           # the spread of lengths at one age, such as 0.1; by default none
# m =                   # natural mortality
# max_age =
# weight_a =            # weight = weight_a x length ^ weight_b, giving weight_unit
# weight_b =
# maturity_length =     # all fish are mature from this length, unless you give the next
# maturity_width =      # the distance from half of them mature to 95%
# sex_change =          # {{ a50 = ..., a95 = ... }}, for a fish that changes sex
# 2. By a table with the columns age, length, length_cv, weight, m and maturity:
# at_age = "stock.csv"
# 3. By the name of a published stock, from the list in docs/projection.md:
# preset =
# 4. By a Stock Synthesis Report.sso or a BAM .rdat, as in docs/assessments.md:
# assessment =
# With 1 or 2, fish past the last age are dropped, which overstates SPR, unless you keep them:
# plus_group = true

[fishery]
curves = "curves.json"
{hooks}f = "0.05:1:0.05"       # the fishing rates to show, as FROM:TO:STEP or a list
# current_spr =         # today's SPR, from an assessment. The advice is given at this status.
# current_f =           # or today's fishing rate at the peak of today's hook's curve
# min_size =            # the size limits to compare, as a list in length_unit; 0 is none
# release_survival =    # the share of released fish that live, from 0 to 1
# bag_limit =           # a list, with today's first. For this and depth, see docs/rules.md.
# catch_per_trip =      # with a bag limit: {{ mean = ..., k = ... }}, or {{ file = "creel.csv" }}
{basis}# tail = "both"         # also show the curves held level above the lengths with enough fish

[comparison]
{baseline}# baseline_min_size =   # today's size limit; by default the first
spr_floor = 0.3         # the least SPR that an option may have: use your own fishery's
spr_risk = 0.25         # the greatest chance of missing that floor that you will accept

# [transition]          # the years after a change; needs current_spr or current_f
# years = 20
"""
KIND = """\
length_type = "{}"   # as the curves are. If your stock's differs, change this, and
                        # add length_regression = [a, b] to [fishery]."""
NO_KIND = "# The tables did not say how lengths were taken. The stock's must be of the same kind."


def starter_scenario(curves: CurveSet, powers_estimated: bool) -> str:
    labels = [_quoted(hook) for hook in curves]
    several, kind = len(labels) > 1, curves.length_type
    basis, other = ("equal effort", "equal peak F")[:: 1 if powers_estimated else -1]
    return TEMPLATE.format(
        simulated=" They are from SIMULATED data." if curves.simulated else "",
        unit=curves.unit,
        length_type=KIND.format(kind) if kind else NO_KIND,
        hooks=f"hooks = [{', '.join(labels)}]\n" if several else "",
        basis=f'basis = "{basis}"  # or "{other}", or "equal landings"\n' if several else "",
        baseline='baseline_hook = "?"     # today\'s hook: one of those above\n' if several else "",
    )


def _quoted(label: str) -> str:
    """On one line. JSON's escapes are TOML's, but for DEL."""
    return json.dumps(label, ensure_ascii=False).replace("\x7f", "\\u007f")
