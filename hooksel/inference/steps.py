"""The models that are one step away from another, in a stepwise search."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from hooksel.families import FAMILIES
from hooksel.model.spec import Spec, parameters_of

FLAT = "logistic"
CONSTANT = "constant"
# A flat hook's l50 is shared or freed together with the domed hooks' position.
POSITIONS = frozenset(family.position for family in FAMILIES.values() if family.parameters)
# With more hooks there are too many single changes of shape to try, so hooks change in groups.
MOST_HOOKS_ONE_BY_ONE, GROUPS = 8, (1, 3, 9, 27)

Misfits = Mapping[str, Sequence[float]]  # each hook's deviance, in each family's fullest model


def canonical(spec: Spec) -> Spec:
    """Drop from `shared` what only one hook has, so that equal models compare equal."""
    if spec.size_ratios:
        return spec
    return replace(spec, shared=frozenset(n for n in spec.shared if _hooks_with(spec, n) > 1))


def one_curve(family: str, hooks: int, same_power: bool) -> Spec:
    """The simplest model of a family: no hook effect on any parameter of the curve."""
    shared = [*FAMILIES[family].parameters, *["q"] * same_power]
    return canonical(Spec((family,) * hooks, frozenset(shared)))


def reshaped(spec: Spec, family: str, hooks: Iterable[int]) -> Spec:
    """With these hooks in another family. A parameter that this brings in starts shared."""
    changed = set(hooks)
    curves = tuple(family if hook in changed else old for hook, old in enumerate(spec.curves))
    new = {n for n in parameters_of(FAMILIES[family]) if _hooks_with(spec, n) < 2} - POSITIONS
    positions = POSITIONS if spec.shared & POSITIONS else frozenset()
    return canonical(Spec(curves, spec.shared | new | positions))


def neighbours(
    spec: Spec, dome: str, flat: bool, unselective: Sequence[int], misfits: Misfits
) -> Iterator[Spec]:
    """A hook effect in or out, or a change of shape for one hook or for all.

    Hooks may be flat-topped if `flat`, and those in `unselective` may take all sizes alike.
    """

    def changes(hooks: Sequence[int], families: Sequence[str]) -> Iterator[Spec]:
        if len(spec.curves) <= MOST_HOOKS_ONE_BY_ONE:
            return (reshaped(spec, family, [hook]) for hook in hooks for family in families)
        return (new for family in families for new in _in_groups(spec, family, hooks, misfits))

    for names in _effects(spec):
        shared = spec.shared - names if spec.shared & names else spec.shared | names
        yield canonical(replace(spec, shared=shared))
    selective = [hook for hook, family in enumerate(spec.curves) if family != CONSTANT]
    shapes = [FLAT, dome] if flat else [dome]
    yield from (reshaped(spec, family, selective) for family in shapes)
    # One hook can be flat among domes only if they can rise alike.
    if "alpha" in FAMILIES[dome].parameters:
        yield from changes(selective, shapes)
    present = [family for family in dict.fromkeys(spec.curves) if family != CONSTANT] or shapes
    yield from changes([hook for hook in unselective if hook in selective], [CONSTANT])
    yield from changes([hook for hook in unselective if hook not in selective], present)


def _in_groups(spec: Spec, family: str, hooks: Sequence[int], misfits: Misfits) -> Iterator[Spec]:
    """With this family for the hook that it suits best; for the best 3; for the best 9; ..."""
    others = [hook for hook in hooks if spec.curves[hook] != family]
    others.sort(key=lambda hook: misfits[family][hook] - misfits[spec.curves[hook]][hook])
    return (reshaped(spec, family, others[:count]) for count in GROUPS if count <= len(others))


def additions(spec: Spec, dome: str) -> Iterator[Spec]:
    """The forward steps of Patterson and others (2012): a hook effect, or a dome.

    A hook's new dome may fall as the others do, or in its own way.
    """
    yield from (replace(spec, shared=spec.shared - names) for names in _effects(spec))
    flat = [hook for hook, family in enumerate(spec.curves) if family == FLAT]
    falling_limb = set(FAMILIES[dome].parameters) - set(FAMILIES[FLAT].parameters) - POSITIONS
    yield reshaped(spec, dome, flat)
    for hook in flat:
        domed = reshaped(spec, dome, [hook])
        yield from (domed, replace(domed, shared=domed.shared - falling_limb))


def flattenings(spec: Spec, dome: str) -> Iterator[Spec]:
    """Their last step, which drops a dome that the data do not need."""
    return (reshaped(spec, FLAT, [h]) for h, family in enumerate(spec.curves) if family == dome)


def _effects(spec: Spec) -> list[frozenset[str]]:
    return [*(frozenset([name]) for name in spec.names if name not in POSITIONS), POSITIONS]


def _hooks_with(spec: Spec, name: str) -> int:
    return sum(name in parameters_of(FAMILIES[family]) for family in spec.curves)
