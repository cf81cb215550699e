# %% [markdown]
# # Utility per recruit
#
# Anglers do not value a fish by its weight alone. Die, Restrepo and Hoenig (1988) asked them to
# rate sauger from 1 to 5. Their ratings are not printed, so we simulate some from the curve that
# they fitted, which passes one half at 6.13 years.

# %%
import numpy as np

import ypr_link

sauger = ypr_link.preset("die-sauger")
random = np.random.default_rng(1)
ages = random.integers(2, 13, 600)
ratings = 1 + random.binomial(4, ypr_link.logistic_utility(6.13, 1.07)(ages))
satisfaction = ypr_link.fit_utility(ages, ratings, "logistic", rating_scale=(1, 5))
print(satisfaction.parameters)
assert abs(satisfaction.parameters["midpoint"] - 6.13) < 0.2

# %% [markdown]
# ## Yield and satisfaction want different rules
#
# At F = 0.53, yield is greatest if capture starts between ages 4 and 5. Satisfaction is greatest
# about a year and a half later. A warning says that a little of it comes from fish older than any
# that were rated.

# %%
for_yield = ypr_link.eumetric_line(sauger, 0.53)["capture_age"].item()
for_anglers = ypr_link.eumetric_line(sauger, 0.53, satisfaction)["capture_age"].item()
print(f"Best age at capture: {for_yield:.1f} for yield, {for_anglers:.1f} for satisfaction")
assert 4 < for_yield < 5 and 1.2 < for_anglers - for_yield < 1.8

# %% [markdown]
# ## What the catch feels like
#
# With capture from age 4, most of the fish that are kept are rated below the middle of the scale.

# %%
hook = ypr_link.knife_edge(float(sauger.length_at(4)))
spread = ypr_link.utility_distribution(sauger, hook, 0.53, satisfaction, [0, 0.25, 0.5, 0.75, 1])
print(spread)
assert spread["fish_per_1000_recruits"][:2].sum() > spread["fish_per_1000_recruits"][2:].sum()

# %% [markdown]
# ## Costs
#
# If effort costs something, the best F is lower than if it is free.

# %%
best_f = {}
for cost in (0, 50):
    utility = ypr_link.logistic_utility(6.13, 1.07, effort_cost=cost, recruits=1000)
    points = ypr_link.reference_points(sauger, hook, utility=utility)
    best_f[cost] = points.set_index("reference_point")["f"]["Futility"]
print(best_f)
assert best_f[50] < best_f[0]
