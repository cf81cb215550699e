# %% [markdown]
# # Fitting your own field data
#
# We start from two untidy files, as they might come from a boat and a camera. The fish are
# simulated; put your own paths in their place.

# %%
import hooksel

simulated = hooksel.simulate(seed=3)
catch = simulated.catch.rename(columns={"site": "Station", "hook": "Hook size"})
catch["Length (cm)"] = (catch.pop("TL_mm") / 10).astype(object)
catch.loc[4, "Length (cm)"] = "est 40"
catch.to_csv("my-catch.csv", sep=";", decimal=",", index=False)
simulated.survey.to_excel("my-survey.xlsx", index=False)
simulated.effort.to_csv("my-effort.csv", index=False)

# %% [markdown]
# ## Read, and check the account
#
# The semicolons, the decimal commas and the centimetres need no options. One row is left out,
# because its length is text, and a warning gives its number.

# %%
study = hooksel.read_study("my-catch.csv", "my-survey.xlsx", "my-effort.csv", detection=0.1)
print(study)
assert study.ledgers[0].rows_left_out == 1

# %% [markdown]
# ## Select a model
#
# No start values are needed. With under 2,000 fish, no one model takes even half of the weight.

# %%
choice = hooksel.select(study)
print(choice)
assert study.n_catch + study.n_survey < 2000 and choice.table["weight"].max() < 0.5

# %% [markdown]
# ## Quote bands that allow for that
#
# The choice gives the best model's curves, with bands from all the models, as `hooksel fit` does.
# Each rising L50 has an interval under 80 mm wide. The largest fish are another matter: at 650 mm,
# the band for 9/0 is over 0.3 wide.

# %%
landmarks, at_650 = choice.landmarks(), choice.predict([650])
print(landmarks, at_650, sep="\n")
rising = landmarks.query("quantity == 'rising_l50'")
assert (rising["upper"] - rising["lower"]).max() < 80
assert at_650["upper"][0] - at_650["lower"][0] > 0.3

# %% [markdown]
# ## Keep the results
#
# The folder gets `report.html` for a colleague, and `curves.json` for projections and exports.

# %%
print(hooksel.write_report("my-results", choice))
