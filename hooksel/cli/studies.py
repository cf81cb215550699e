"""Commands that run from files of settings, or from bundled data."""

import gc
from functools import partial
from importlib import import_module
from pathlib import Path

import click

from hooksel.cli import flags
from hooksel.reproduce import PAPERS, reproduce_papers


def bundled_folder() -> Path:
    """Inside the package once it is installed, and beside it in a checkout."""
    package = Path(__file__).parent.parent
    return package / "bundled" if (package / "bundled").is_dir() else package.parent / "data"


def _load_libraries() -> None:
    import_module("hooksel.study_file")
    gc.freeze()  # or the collection that follows each of a worker's tasks would walk them all


def _run(
    path: Path, out: Path | None, seed: int | None, copies: dict[str, bytes], verbose: bool
) -> None:
    from hooksel.workers import pool

    with pool(1) as submit:
        submit(_load_libraries)  # while this process does the same
        from hooksel.cli import terminal
        from hooksel.output import check_destination
        from hooksel.study_file import Log, read_study_file, run_study

        plan = read_study_file(path)
        check_destination(out or plan.out, [], [])
        log = Log(partial(terminal.account, verbose=verbose), terminal.say)
        document = run_study(plan, plan.seed if seed is None else seed, log, submit)
    terminal.show(document.summary(verbose))
    document.other_files |= copies
    terminal.finish(document, out or plan.out, plan.inputs, "demo" if copies else "run", verbose)


@click.command()
@flags.out("hooksel-demo")
@flags.seed(None)
@flags.verbose
def demo(out: Path, seed: int | None, verbose: bool) -> None:
    """Run the bundled, simulated study. Its inputs are left as a template."""
    folder = bundled_folder()
    copies = {
        p.name: p.read_bytes() for p in sorted(folder.iterdir()) if p.suffix in (".csv", ".toml")
    }
    _run(folder / "study.toml", out, seed, copies, verbose)


@click.command()
@click.argument("study", type=flags.PATH)
@flags.out(None, "Folder for the results.  [default: the file's own, or results beside it]")
@flags.seed(None)
@flags.verbose
def run(study: Path, out: Path | None, seed: int | None, verbose: bool) -> None:
    """Run every stage that a study file describes."""
    _run(study, out, seed, {}, verbose)


@click.command()
@click.argument("scenario", type=flags.PATH)
@flags.out("hooksel-projection")
@flags.seed(None)
@flags.verbose
def project(scenario: Path, out: Path, seed: int | None, verbose: bool) -> None:
    """Compute yield, SPR and utility per recruit for a scenario file."""
    from hooksel.cli import terminal
    from hooksel.projection import run as projections
    from hooksel.report.pages import make_document

    result = projections.project(scenario, seed=seed)
    document = make_document(projection=result)
    terminal.say(f"Read {', '.join(path.name for path in result.inputs)}.")
    terminal.show(document.summary(verbose))
    terminal.finish(document, out, result.inputs, "project", verbose)


@click.command()
@click.argument(
    "papers", nargs=-1, type=click.Choice(PAPERS, case_sensitive=False), metavar="[PAPER]..."
)
@flags.out("hooksel-reproduce")
@flags.seed()
@flags.verbose
def reproduce(papers: tuple[str, ...], out: Path, seed: int, verbose: bool) -> None:
    """Show the source papers' printed values beside ours.

    Name any of patterson (the circle-hook study), waters, huntsman, die and pine. With no name,
    all five are run, which takes about a minute.
    """
    from hooksel.cli import terminal

    document = reproduce_papers(seed, papers or PAPERS)
    terminal.show(document.findings)
    terminal.finish(document, out, [], "reproduce", verbose)


COMMANDS = (demo, run, project, reproduce)
