"""The design: which hooks fished at which sites, and the effort of each hook and the survey."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hooksel import limits
from hooksel.errors import InputError, check_size, listed
from hooksel.study.data import RELEASES
from hooksel.study.effort import read_effort
from hooksel.study.layout import Layout
from hooksel.study.records import FILL_IN, Records, check_readable
from hooksel.study.settings import Settings

ONE_POOL = "all"
AMOUNTS = ["effort", "hook_hours"]


@dataclass(frozen=True)
class Design:
    hooks: tuple[str, ...]
    sites: tuple[str, ...]
    effort: np.ndarray  # site x hook
    hook_hours: np.ndarray  # site x hook
    survey_effort: np.ndarray  # site
    # For each label's code, its place here or -1. The last is for a missing label.
    site_place: np.ndarray
    hook_place: np.ndarray
    by_site: bool  # or one pool
    effort_known: bool  # or taken as equal

    def of_fish(self, records: Records) -> tuple[np.ndarray, np.ndarray]:
        """Each record's site and hook; the survey's hook is -1."""
        site, hook = (records.frame[label].cat.codes.to_numpy() for label in ("site", "hook"))
        return self.site_place[site], self.hook_place[hook]

    def of_rows(self, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
        return self.site_place[layout.codes("site")], self.hook_place[layout.codes("hook")]


def make_design(records: Records, effort_table: Layout | None, settings: Settings) -> Design:
    """Also leaves out the fish that the design has no place for."""
    given, surveyed = read_effort(records, effort_table, settings)
    by_site = settings["pool"] != "all" and _has_usable_sites(records)
    if by_site:
        records.leave_out(records.frame["site"].isna(), "no site", FILL_IN, unreadable=True)
    for table in records.tables:
        check_readable(table, settings, int(table.in_use.sum()))
    records.check_not_empty()
    hooks = np.setdiff1d(records.frame["hook"].cat.codes, [-1])
    check_size("hooks", len(hooks), limits.HOOKS, "Check that --catch-hook is the right column.")
    if given is None and settings.get("_known") == RELEASES:
        effort = _every_hook_at_every_release(records, hooks, by_site)
    else:
        effort = _effort_by_site_and_hook(records, given, hooks, by_site)
    design = _as_arrays(records, effort, surveyed, hooks, by_site)
    _leave_out_unfished(records, design)
    design = replace(_trimmed(records, design), effort_known=given is not None)
    if effort_table and by_site:
        site, hook = design.of_rows(effort_table)
        if effort_table.parts("hook"):
            idle = (hook < 0) & ~effort_table.survey
            effort_table.table.leave_out(idle, "a hook that caught nothing")
        if effort_table.parts("site"):
            effort_table.table.leave_out(site < 0, "a site not used")
    return design


def _names(records: Records, label: str) -> np.ndarray:
    return records.frame[label].cat.categories.to_numpy(object)


def _sites_of(records: Records, side: str) -> np.ndarray:
    layout, rows = records.samples(side)
    return np.setdiff1d(pd.unique(layout.codes("site")[rows]), [-1])


def _has_usable_sites(records: Records) -> bool:
    sites = {side: _sites_of(records, side) for side in sorted(records.unit_stated)}
    if lacking := [side for side, codes in sites.items() if not len(codes)]:
        records.notes.append(
            f"There are no sites in the {' and the '.join(lacking)}, so all fish form one pool."
        )
        return False
    if "survey" in sites and not np.isin(sites["survey"], sites["catch"]).any():
        catch, survey = (listed(_names(records, "site")[codes], 3) for codes in sites.values())
        records.warn(
            "no-shared-site",
            f"Survey and catch share no site (catch: {catch}; survey: {survey}), so all fish "
            "form one pool. That is valid only if both sampled the same population. Check "
            "the site labels, or confirm with --pool all.",
        )
        return False
    return True


def _every_hook_at_every_release(
    records: Records, hooks: np.ndarray, by_site: bool
) -> pd.DataFrame:
    """A hook that returned none of a release's tags could still have done so."""
    records.notes.append("No effort is given, so every hook fished equally for every release.")
    sites = np.union1d(*(_sites_of(records, s) for s in ("catch", "survey"))) if by_site else [-1]
    cells = pd.MultiIndex.from_product([sites, hooks], names=["site", "hook"])
    return cells.to_frame(index=False).assign(effort=1.0, hook_hours=1.0)


def _effort_by_site_and_hook(
    records: Records, given: pd.DataFrame | None, hooks: np.ndarray, by_site: bool
) -> pd.DataFrame:
    """Where the effort table does not say which hooks fished a site, the catch's rows do."""
    layout, rows = records.samples("catch")
    fished = pd.DataFrame({label: layout.codes(label)[rows] for label in ("site", "hook")})  # type: ignore[arg-type]
    fished = fished.drop_duplicates().query("hook >= 0")
    if idle := list(_names(records, "hook")[np.setdiff1d(fished["hook"], hooks)]):
        records.notes.append(f"Hook {listed(idle)} caught none of these fish, and is left out.")
    placed, every = fished.query("site >= 0"), pd.DataFrame({"hook": hooks})
    if given is None:
        # In one pool, a hook's rows show its share of the sites only if zeros are listed too.
        known = by_site or (records.lists_zeros and len(placed) == len(fished))
        which = "the hooks that have a row at a site" if known else "all hooks"
        records.notes.append(f"There is no effort table, so effort is taken as equal for {which}.")
        return (placed if known else every.assign(site=-1)).assign(effort=1.0, hook_hours=1.0)
    if "hook" not in given:
        records.notes.append("Effort is not given by hook, so each hook is given the full effort.")
        if "site" in given and len(placed) and len(hooks) > 1:
            return given.merge(placed, on="site")
        given = given.merge(every, how="cross")
    if absent := list(_names(records, "hook")[np.setdiff1d(hooks, given["hook"])]):
        raise InputError(
            f"The effort table has no rows for hook {listed(absent)}; it has "
            f"{listed(_names(records, 'hook')[np.unique(given['hook'])])}. Use the same hook "
            "labels in both tables, or name their columns with --catch-hook and --effort-hook."
        )
    if "site" in given:
        return given
    return _spread(records, given, placed) if by_site else given.assign(site=-1)


def _spread(records: Records, totals: pd.DataFrame, fished: pd.DataFrame) -> pd.DataFrame:
    """Each hook's total effort, shared evenly among the sites that it fished."""
    effort = fished.merge(totals, on="hook")
    sites = effort.groupby("hook")["site"].transform("size")
    effort[AMOUNTS] = effort[AMOUNTS].div(sites, axis=0)
    message = (
        "Effort is not given by site, so each hook's is taken as a total, and is spread evenly "
        "over the sites where it has a row."
    )
    if sites.max() > 1.25 * sites.min():
        message += (
            f" The hooks have rows at {sites.min()} to {sites.max()} sites, so this changes "
            "their fishing powers. Give the effort table a site column (--effort-site)."
        )
        records.warn("effort-spread-evenly", message)
    else:
        records.notes.append(message)
    return effort


def _as_arrays(
    records: Records,
    effort: pd.DataFrame,
    surveyed: pd.Series | None,
    hooks: np.ndarray,
    by_site: bool,
) -> Design:
    site_names, hook_names = _names(records, "site"), _names(records, "hook")
    sites = np.unique(effort["site"])
    if not len(sites):
        raise InputError(
            "The effort has no usable row for any site of the catch. Use the same site labels in "
            "both tables, or name their columns with --catch-site and --effort-site."
        )
    if by_site:
        check_size("sites", len(sites), limits.SITES, "Check the site column, or use --pool all.")
    site_place = _places(sites, len(site_names)) if by_site else np.zeros(len(site_names) + 1, int)
    hook_place = _places(hooks, len(hook_names))
    effort = effort[effort["hook"].isin(hooks)]
    amounts = np.zeros((2, len(sites) if by_site else 1, len(hooks)))
    for total, name in zip(amounts, AMOUNTS):
        np.add.at(total, (site_place[effort["site"]], hook_place[effort["hook"]]), effort[name])
    if by_site:
        names, seen = tuple(site_names[sites]), _survey_effort(records, surveyed, sites)
    else:
        # F is a rate at one site, so a pool's efforts are means over its sites, not sums.
        amounts[0] /= len(sites)
        stated = surveyed is not None and "survey" in records.unit_stated
        names, seen = (ONE_POOL,), np.array([surveyed.mean() if stated else 1.0])  # type: ignore[union-attr]
    fished, hours = amounts
    return Design(
        tuple(hook_names[hooks]), names, fished, hours, seen, site_place, hook_place, by_site, False
    )


def _places(kept: np.ndarray, labels: int) -> np.ndarray:
    places = np.full(labels + 1, -1)
    places[kept] = np.arange(len(kept))
    return places


def _survey_effort(records: Records, stated: pd.Series | None, sites: np.ndarray) -> np.ndarray:
    """With none stated for it, a site was surveyed if the survey has a row for it."""
    if "survey" not in records.unit_stated:
        return np.ones(len(sites))
    has_rows = np.isin(sites, _sites_of(records, "survey"))
    if stated is None or list(stated.index) == [-1]:
        return has_rows * (1.0 if stated is None else stated.iloc[0])
    effort = stated.reindex(sites).to_numpy()
    # A site that the table does not list at all, and at which nothing was seen, was not surveyed.
    if (lacking := np.isnan(effort) & (has_rows | np.isin(sites, stated.index))).any():
        raise InputError(
            "There is a survey effort for some sites, but not for "
            f"{listed(_names(records, 'site')[sites[lacking]])}. Fill it in, with 0 for a site "
            "that was not surveyed."
        )
    return np.nan_to_num(effort)


def _leave_out_unfished(records: Records, design: Design) -> None:
    def leave_out(fish: np.ndarray, reason: str, advice: str) -> None:
        if fish.any():
            names = np.unique(records.frame["site"][fish].dropna().to_numpy(object))
            sites = listed((f"'{name}'" if name.isdigit() else name for name in names), 5)
            records.leave_out(fish, f"{reason}: {sites or ONE_POOL}", advice)

    site, _ = design.of_fish(records)
    known = np.isin(records.frame["site"].cat.codes, _sites_of(records, "catch"))
    leave_out(
        (site < 0) & known,
        "a site missing from the effort table",
        "Add its effort, or check its label (007 and 7 are different sites).",
    )
    site, hook = design.of_fish(records)
    leave_out(
        records.side("catch") & (design.effort[site, hook] == 0),
        "a catch where that hook has zero effort, or none listed, at site",
        "Correct the effort table, or the hook's label.",
    )
    site, _ = design.of_fish(records)
    leave_out(
        (site >= 0) & (design.survey_effort[site] == 0),
        "a site that was not surveyed",
        "If it was, and no fish were seen, give it a survey row with a count of 0, or a "
        "survey_effort. Or use --pool all.",
    )
    site, _ = design.of_fish(records)
    leave_out(
        (site < 0) | (design.effort.sum(axis=1)[site] == 0),
        "a site with no catch or effort",
        "If it was fished and nothing was caught, list it in an effort table. If not, check its "
        "label (007 and 7 are different sites).",
    )


def _trimmed(records: Records, design: Design) -> Design:
    """Without sites that lack a survey or a hook."""
    records.check_not_empty()
    keep = design.effort.any(axis=1) & (design.survey_effort > 0)
    return replace(
        design,
        sites=tuple(site for site, kept in zip(design.sites, keep) if kept),
        effort=design.effort[keep],
        hook_hours=design.hook_hours[keep],
        survey_effort=design.survey_effort[keep],
        site_place=_places(np.flatnonzero(keep), len(keep))[design.site_place],
    )
