# %% [markdown]
# # From Stock Synthesis to advice, and back
#
# We start from an assessment and a hook study, choose a hook, and put it into a copy of the model.
# The model is a small invented one that comes with hooksel, and the study is simulated.
#
# ## The model
#
# Its `Report.sso` gives the stock, the fleets and today's F. hooksel checks what it read against
# the model's own SPR.

# %%
import hooksel
from hooksel.cli.studies import bundled_folder

stock = {"assessment": bundled_folder() / "ss3_report"}
today = hooksel.project({"stock": stock, "fishery": {"fleet": "RECREATIONAL"}})
print(today.assessment)
model_spr = today.assessment["assessment"][0]
assert abs(today.table["spr"][0] - model_spr) < 1e-5

# %% [markdown]
# ## The hook study
#
# We fit it and save it, as a field analyst would. The assessment scientist needs only that file.

# %%
shapes = {"9/0": "exponential-logistic", "12/0": "exponential-logistic", "15/0": "logistic"}
hooksel.fit(hooksel.simulate(seed=1).study(), shapes).save("fitted.json")
curves = hooksel.load_curves("fitted.json")

# %% [markdown]
# ## Advice
#
# Anglers use 9/0 hooks today, with a 40 cm limit, and that rule keeps the model's SPR. The study
# cannot say whether 12/0 would land more or less. Read the warning: the model's curve for
# this fleet is flat-topped, and today's hook is not.

# %%
fishery = {"fleet": "RECREATIONAL", "hooks": ["9/0", "12/0"], "basis": "equal effort"}
scenario = {"stock": stock, "fishery": fishery | {"min_size": 40}, "uncertainty": {"draws": 100}}
advice = hooksel.project(scenario, curves, progress=False)
print(advice.verdict)
assert abs(advice.decision.today["spr"] - model_spr) < 1e-4
larger = advice.advice.query("hook == '12/0'").iloc[0]
assert larger["ypr_change_percent_lower"] < 0 < larger["ypr_change_percent_upper"]

# %% [markdown]
# ## A copy of the model
#
# To try 12/0 in the model itself, give the folder with `starter.ss`, and a fleet. The
# exponential-logistic is SS3's pattern 25, and differs from our curve by less than a
# millionth. A size limit replaces the fleet's retention and discard mortality too.
#
# Read the warnings: this fleet's old curve varied in time, and the headboats mirror it.

# %%
copy = hooksel.export_ss3_model(
    curves,
    "12/0",
    model=bundled_folder() / "ss3_model",
    fleet="RECREATIONAL",
    min_size=40,
    release_survival=0.85,
)
copy.write("with-12-0")
print(copy)
assert copy.curve.pattern == 25 and copy.curve.largest_difference < 1e-6
assert {"mirrors-follow", "time-variation-removed"} <= {d.code for d in copy.diagnostics}

# %% [markdown]
# ## Lines to paste
#
# Without the model's files, give its population bins, as lower edges in cm. The numbered steps say
# what to delete from the control file, and what to paste.

# %%
print(hooksel.export_ss3(curves, "9/0", population_bins="10:98:2").text)

# %% [markdown]
# ## The double normal
#
# Most assessments use pattern 24. It cannot take this shape exactly, so it is refitted on the bins.
# Here it is out by between 0.02 and 0.15 at its worst; the table shows where.

# %%
refitted = hooksel.export_ss3(curves, "9/0", population_bins="10:98:2", pattern=24)
print(refitted.table.iloc[8:30:2].round(3))
assert 0.02 < refitted.largest_difference < 0.15

# %% [markdown]
# Pattern 21 joins points with straight lines, so it can follow any shape, such as a model average.

# %%
traced = hooksel.export_ss3(curves, "9/0", population_bins="10:98:2", pattern=21)
assert traced.largest_difference < 0.01

# %% [markdown]
# ## Priors, and another kind of length
#
# To let the assessment's own data move the curve, estimate it under priors from our uncertainty.
# If the model is in fork length, convert first, with your own regression; this one is made up. Fork
# lengths are shorter, so the inflection moves down.

# %%
fork = curves.convert_length(-2.0, 0.94, "fork")
by_total, by_fork = (
    hooksel.export_ss3(c, "15/0", population_bins="10:98:2", priors=True) for c in (curves, fork)
)
print(by_fork.text)
assert by_fork.parameters[0] < by_total.parameters[0]
