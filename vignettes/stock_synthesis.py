# %% [markdown]
# # Taking a curve into Stock Synthesis
#
# We fit a simulated study and save it, as a field analyst would. The assessment scientist then
# needs only `curves.json`.

# %%
import hooksel

shapes = {"9/0": "exponential-logistic", "12/0": "exponential-logistic", "15/0": "logistic"}
hooksel.fit(hooksel.simulate(seed=1).study(), shapes).save("fitted.json")
curves = hooksel.load_curves("fitted.json")

# %% [markdown]
# ## The exact pattern
#
# Give the model's population bins, as lower edges in cm. The exponential-logistic is pattern 25,
# and differs from our curve by less than a millionth. Paste each numbered fragment in its own place
# in the control file. A size limit adds the retention and discard mortality lines.

# %%
exact = hooksel.export_ss3(
    curves, "9/0", population_bins="10:98:2", min_size=40, release_survival=0.8
)
print(exact.text)
assert exact.pattern == 25 and exact.largest_difference < 1e-6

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
