# %% [markdown]
# # Reproducing the circle-hook study
#
# Patterson and others (2012) compared three circle hooks with an ROV survey of red snapper. Their
# raw data are not available, so this is a recovery check: we simulate a study from their Table 2,
# and fit it as they did.
#
# ## The printed curves
#
# The 9/0 and 12/0 hooks are domed, with peaks at 442 and 486 mm. The 15/0 hook is all but flat.

# %%
import hooksel

printed = hooksel.published_curves()
print(printed.landmarks()[["hook", "quantity", "estimate"]])
assert [round(printed[hook].landmarks()["peak"]) for hook in ("9/0", "12/0")] == [442, 486]
assert printed["15/0"](730) > 0.99

# %% [markdown]
# ## Their fit, on simulated fish
#
# We use their bins and their likelihood. They held beta for 15/0 without saying where; 0.0001 is
# inferred. Every printed value lies within three standard errors of ours.

# %%
simulated = hooksel.simulate(seed=1, other_species=True)
study = simulated.study(bins=[170, *range(230, 531, 20), 570, 610, 650, 730])
held = {"beta": {"15/0": 0.0001}}
theirs = hooksel.fit(study, likelihood="patterson", fixed=held)
table = theirs.parameters.query("status == 'free' and parameter != 'omega'").copy()
table["printed"] = [
    {"q": printed[hook].q, **printed[hook].parameters}[name]
    for hook, name in zip(table["hook"], table["parameter"])
]
print(table[["hook", "parameter", "printed", "estimate", "se"]])
assert ((table["estimate"] - table["printed"]).abs() < 3 * table["se"]).all()

# %% [markdown]
# ## The survey is a sample too
#
# Their likelihood takes the ROV's counts as exact, so the ROV's sampling error shows up as
# overdispersion. The default, conditional likelihood allows for it, and its dispersion is nearer 1.

# %%
ours = hooksel.fit(study, fixed=held)
print(f"Dispersion: patterson {theirs.dispersion:.2f}, conditional {ours.dispersion:.2f}")
assert theirs.dispersion > 1.3 and abs(ours.dispersion - 1) < theirs.dispersion - 1
ours.plot().savefig("circle-hooks.png")

# %% [markdown]
# ## The rest of the experiment
#
# Every hook takes larger fish than the ROV sees, and the largest hook has the lowest catch rate.

# %%
tables = hooksel.compare(simulated.catch, simulated.survey, simulated.effort, size_limit=406).tables
medians = tables["medians"].set_index("gear")["median_length"]
rates = tables["catch_rates"].query("species == 'red snapper'").set_index("hook")["mean"]
print(medians, rates, tables["undersized"], sep="\n")
assert medians.idxmin() == "survey" and rates.idxmin() == "15/0"

# %% [markdown]
# `hooksel reproduce` repeats the recovery check on 100 simulated studies.
