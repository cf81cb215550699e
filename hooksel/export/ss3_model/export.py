"""From a curve and a model's folder to the files of a copy that runs."""

import difflib
import os
from dataclasses import dataclass, field
from pathlib import Path

from hooksel.curves.curve_set import CurveSet
from hooksel.errors import Diagnostic, announce, check_flag
from hooksel.export.notes import UNUSABLE, one_hook
from hooksel.export.ss3 import Replacement, SS3Export, check_bins, replacement_for
from hooksel.export.ss3_lines import MOST_DISCARD_LINES, Line, discards_for
from hooksel.export.ss3_model.control import Control, read_control
from hooksel.export.ss3_model.data import CATCH, Data, Extras, Fleet, read_data, read_extras
from hooksel.export.ss3_model.folder import READS_PAR, Model, check_apart, read_model
from hooksel.export.ss3_model.par import patched_par
from hooksel.export.ss3_model.patch import Patch, finish
from hooksel.export.ss3_model.plan import plan
from hooksel.export.ss3_model.source import LINE, Source, UnpatchableModelError, readable
from hooksel.export.ss3_parameters import written
from hooksel.output import write_files
from ypr_link.common import unusable

CHANGES = "hooksel-changes.txt"
SPECIAL_UNITS = 30  # from here up, an index measures a quantity that no selectivity filters


@dataclass(frozen=True, eq=False, repr=False)
class SS3ModelExport:
    """A copy of a Stock Synthesis model with one fleet's selectivity replaced, ready to write.

    Attributes
    ----------
    files : dict of str to bytes
        The copy's input files, by name.
    fleet : str
        The fleet, as SS3 labels it: ``NAME(number)``.
    curve : SS3Export
        The new selectivity: its pattern, parameters, largest difference and table.
    changes : list of str
        What was changed, in words.
    diff : str
        Every changed line of the starter and control files, as a unified diff.
    model : pathlib.Path
        The original's folder.
    inputs : tuple of pathlib.Path
        The original's files.
    """

    files: dict[str, bytes]
    fleet: str
    curve: SS3Export
    changes: list[str]
    diff: str
    model: Path
    inputs: tuple[Path, ...] = field(default=())

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Those of the hook's curve, of its export, and of the patch."""
        return self.curve.diagnostics

    @property
    def warnings(self) -> list[str]:
        """The messages of all diagnostics graver than a note."""
        return self.curve.warnings

    def __repr__(self) -> str:
        banner = [UNUSABLE] if unusable(self.diagnostics) else []
        return "\n".join([*banner, *self.changes, "", self.diff])

    def write(self, out: str | os.PathLike[str]) -> None:
        """Write the copy, with an account of the changes in hooksel-changes.txt.

        Parameters
        ----------
        out : str or path
            A folder outside the original's. It is made if need be.
        """
        files: dict[str, str | bytes] = {**self.files, CHANGES: repr(self)}
        check_apart(Path(out), list(files), self.model)
        write_files(Path(out), files, self.inputs, "export")


def export_ss3_model(
    curves: CurveSet,
    hook: str | None = None,
    *,
    model: str | os.PathLike[str],
    fleet: str | int,
    pattern: int | None = None,
    unit: str = "cm",
    priors: bool = False,
    min_size: float | None = None,
    max_size: float | None = None,
    release_survival: float | None = None,
    keep_age: bool = False,
) -> SS3ModelExport:
    """A copy of a Stock Synthesis 3.30 model, in which one fleet selects as a hook does.

    The bins and fleets come from the model's own files, which are only read. Call ``write`` on
    the result to save the copy.

    Parameters
    ----------
    curves : CurveSet
        Such as ``fit.curves``, or the result of `load_curves`.
    hook : str, optional
        The hook's label. Needed if there are several.
    model : str or path
        The folder that holds starter.ss.
    fleet : str or int
        The fleet's name in the data file, or its number.
    pattern : {1, 9, 21, 24, 25}, optional
        SS3's size selectivity pattern. By default the exact one (1, 9 or 25) if the curve has one
        that works in SS3; otherwise 24, or 21 if that is not close.
    unit : {"cm", "mm", "m", "in"}
        The model's unit of length.
    priors : bool
        Estimate the parameters under normal priors from the curve's draws, and do not fix them.
    min_size, max_size : float, optional
        Size limits in `unit`, to replace the fleet's retention. They need `release_survival`.
        Without them, the fleet keeps its own retention and discard mortality.
    release_survival : float, optional
        The share of released fish that live, from 0 to 1.
    keep_age : bool
        Keep the fleet's selectivity by age, which SS3 multiplies by the hook's curve.

    Returns
    -------
    SS3ModelExport

    Raises
    ------
    UnpatchableModelError
        If the model cannot be patched with certainty. Its `fragment` has the lines to paste.

    Warns
    -----
    HookselWarning
        For each diagnostic of this hook's curve or of the export that is graver than a note.
    """
    source = one_hook(curves, hook, unit)
    check_flag("keep_age", keep_age)
    try:
        files = read_model(Path(model).absolute())
        data = read_data(files.data)
    except UnpatchableModelError as error:
        raise UnpatchableModelError(
            f"{model} cannot be read as a Stock Synthesis 3.30 model. {error} Check that SS3 3.30 "
            "runs it. For lines to paste by hand, give --population-bins in place of --model."
        ) from None
    target = data.fleet(fleet)
    check_bins(data.bins, source.curves[0], f"The population bins of {files.data.name}")
    discards = discards_for(data.bins, source.unit, min_size, max_size, release_survival)

    def replacement(kept_lines: int) -> Replacement:
        others = len(discards.lines) if discards else kept_lines
        return replacement_for(source, data.bins, pattern, priors, discards, others)

    try:
        extras = read_extras(files.data, data)
        control = read_control(files.control, data, extras)
        new = replacement(len(control.size[target.number - 1].discards))
        made = _copy(files, data, extras, plan(control, data, target, new, keep_age), target, new)
    except UnpatchableModelError as error:
        by_hand = replacement(MOST_DISCARD_LINES)
        announce(by_hand.diagnostics)
        refusal = UnpatchableModelError(
            f"{files.control.name} cannot be patched with certainty, so no copy was made. {error} "
            "Check that SS3 runs the original, or paste the fragment by hand."
        )
        refusal.fragment = by_hand.export(str(target)).text
        refusal.add_note(refusal.fragment)
        raise refusal from None
    announce(made.diagnostics)
    return made


def _copy(
    model: Model, data: Data, extras: Extras, patch: Patch, fleet: Fleet, new: Replacement
) -> SS3ModelExport:
    texts = {source.name: source.text for source in (model.data, *model.others)}
    starter_edits, changes = list(model.renaming), list(patch.changes)
    diagnostics = [*patch.diagnostics, *_doubts(model, patch.control, fleet, new)]
    if model.renaming:
        changes.append("starter.ss now names the copy's own data and control files.")
    if model.par and (par := patched_par(model.par, patch)):
        texts[model.par.name] = par
        changes.append(f"starter.ss reads {model.par.name}, so that has the new values too.")
    elif model.reads_par:
        starter_edits += model.starter.setting(READS_PAR, [0])
        changes.append("starter.ss no longer reads ss3.par.")
        cause = "does not match the control file" if model.par else "is not there"
        message = (
            f"starter.ss asked for ss3.par, which {cause}. The copy starts every parameter from "
            "the control file instead, so estimate it again."
        )
        diagnostics.append(Diagnostic("par-file-not-used", "caution", message))
    new = new.noting(diagnostics)
    edited = {
        model.starter: model.starter.edited(starter_edits),
        model.control: finish(patch, fleet, new),
    }
    _read_back(Source(model.control.name, edited[model.control]), data, extras, patch)
    texts |= {source.name: text for source, text in edited.items()}
    return SS3ModelExport(
        {name: text.encode("latin-1") for name, text in texts.items()},
        str(fleet),
        new.export(str(fleet)),
        changes,
        "".join(_diff(source, text) for source, text in edited.items()),
        model.folder,
        model.paths,
    )


def _doubts(model: Model, control: Control, fleet: Fleet, new: Replacement) -> list[Diagnostic]:
    """Ways in which the model will run, but perhaps not as its user expects."""
    message = (
        "The model's other parameters suit the old selectivity, so estimate the copy again before "
        "reading its results. If SS3 warns at its first iteration that the stock cannot supply the "
        "catch, start from a larger R0."
    )
    found = [Diagnostic("estimate-again", "note", message)]
    if control.empirical_weights:
        message = (
            "The model reads weight at age from wtatage.ss, and SS3 advises against size "
            "selectivity there: the hook's curve acts through a growth curve that may never have "
            "been fitted. Check that growth, or export --to age."
        )
        found.append(Diagnostic("empirical-weights", "caution", message))
    if fleet.kind > 2 and fleet.index_units >= SPECIAL_UNITS:
        message = (
            f"The index of {fleet} has the special units {fleet.index_units}, for which SS3 uses "
            "no selectivity. Check that this is the fleet that you meant."
        )
        found.append(Diagnostic("selectivity-unused", "caution", message))
    if new.discards and fleet.kind != CATCH:
        message = (
            f"{fleet} is not a fleet with landings, but it now keeps fish of legal size. If it "
            "should not, export without size limits."
        )
        found.append(Diagnostic("retention-without-landings", "caution", message))
    needed = {"forecast.ss", *["wtatage.ss"] * control.empirical_weights}
    for name in sorted(needed - {source.name for source in model.others}):
        message = f"The model has no {name}, and SS3 will not run the copy without one."
        found.append(Diagnostic("model-incomplete", "caution", message))
    return found


def _read_back(source: Source, data: Data, extras: Extras, patch: Patch) -> None:
    """The last guard: the new file must hold exactly what the patch meant it to."""
    control = read_control(source, data, extras)
    meant = [
        (written(p.value), [])
        if isinstance(p, Line)
        else (p.row.values[2], [row.values for row in p.varying])
        for p in patch.parameters
    ]
    found = [(p.row.values[2], [row.values for row in p.varying]) for p in control.parameters]
    types = [list(s.types.values) for s in (*control.size, *control.age)]
    if (found, types, len(control.surfaces)) != (
        meant,
        [*patch.types.values()],
        len(patch.surfaces),
    ):
        raise UnpatchableModelError("The patched file did not read back as it was meant to.")


def _diff(old: Source, new: str) -> str:
    before, after = (
        [readable(line).rstrip("\r\n") + "\n" for line in LINE.findall(text)]
        for text in (old.text, new)
    )
    return "".join(
        difflib.unified_diff(before, after, f"original/{old.name}", f"copy/{old.name}", n=1)
    )
