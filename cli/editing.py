"""`edit`."""

import shlex
from itertools import islice, zip_longest
from pathlib import Path
from typing import Annotated, Any

from typer import Option
from typer.core import TyperCommand

from .job import Job, command
from .output import written

_WORDS = {"--between": "A B", "--move": "TRAIN MINUTES", "--close": "FROM TO START END"}


class EditCommand(TyperCommand):
    """Typer cannot repeat a flag that takes several words, so it is given them quoted as one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """A word such as `-5` is a value here, but one that begins with `--` is the next flag."""
        rest, joined = iter(args), []
        for word in rest:
            flag, has_first, first = word.partition("=")
            if flag not in _WORDS:
                joined.append(word)
                continue
            count, given = len(_WORDS[flag].split()), [first] * bool(has_first)
            given += islice(rest, count - len(given))
            if len(given) < count or any(one.startswith("--") for one in given):
                ctx.fail(f"{flag} takes {_WORDS[flag]}")
            joined.append(f"{flag}={shlex.join(given)}")
        return super().parse_args(ctx, joined)


@command("as_json engine")
def edit(
    job: Job,
    out: Annotated[
        Path, Option(metavar="FILE", help="The edited scenario: a .toml, .json or .xlsx file.")
    ],
    add_loop: Annotated[
        list[str] | None, Option(metavar="ID", help="Add a loop, at the kilometre of --km.")
    ] = None,
    km: Annotated[
        list[float] | None, Option("--km", metavar="K", help="One for each --add-loop.")
    ] = None,
    between: Annotated[
        list[str] | None,
        Option(metavar=_WORDS["--between"], help="Each new loop's section, on a network."),
    ] = None,
    cancel: Annotated[
        list[str] | None, Option(metavar="TRAIN", help="Remove a train or a service.")
    ] = None,
    move: Annotated[
        list[str] | None,
        Option(
            metavar=_WORDS["--move"],
            help="Move a train or a service. Negative is earlier.",
        ),
    ] = None,
    close: Annotated[
        list[str] | None,
        Option(
            metavar=_WORDS["--close"],
            help="Close a stretch, and cut its trains back.",
        ),
    ] = None,
) -> None:
    """Add loops, cancel and move trains, and close a stretch of line.

    The edits are made in that order, and each flag may be repeated.
    """
    from .. import planning
    from ..formats.results import check_scenario_file
    from ..scenario import InputError
    from ..view.terminal import render_answer

    ids, kms = add_loop or [], km or []
    sections, moves, closures = ([*map(shlex.split, own or ())] for own in (between, move, close))
    if len(kms) != len(ids):
        raise InputError("give one --km for each --add-loop")
    if sections and len(sections) != len(ids):
        raise InputError("give one --between for each --add-loop, or none")
    check_scenario_file(out)
    result = planning.edit(
        job.scenario,
        add_loop=list(zip_longest(ids, kms, sections)),
        cancel=cancel or [],
        move=[(train, _seconds(minutes)) for train, minutes in moves],
        close=closures,
        **job.options,
    )
    result.save(out)
    out = written(out)
    job.show(result.summary() | {"file": str(out)}, render_answer(job.scenario, *result.answer()))
    if not job.as_json:
        print(f"\nThe edited scenario is {out}.")


def _seconds(minutes: str) -> float:
    from ..scenario import InputError
    from ..scenario.notation.text import plain

    try:
        return round(float(plain(minutes)) * 60, 6)
    except ValueError:
        raise InputError(f"--move takes minutes, such as 5 or -2.5, not {minutes!r}") from None
