"""`serve`."""

from typing import Annotated

from typer import Option

from . import options as flags


def serve(
    source: flags.Source,
    policies: Annotated[
        list[str] | None,
        Option("--policy", metavar="NAME", help=f"May be repeated: {flags.POLICIES}"),
    ] = None,
    plan: flags.PlanFile = None,
    undisturbed: flags.Undisturbed = False,
    seed: flags.Seed = 0,
    port: Annotated[int, Option(help="The port on 127.0.0.1; 0 for any free one.")] = 8765,
    no_open: Annotated[bool, Option("--no-open", help="Do not open a browser.")] = False,
) -> None:
    """Watch the agents in a browser."""
    from ..view import app

    app.serve(
        source,
        policies=policies or (),
        plan=plan,
        seed=seed,
        disturbances=not undisturbed,
        port=port,
        open_browser=not no_open,
    )
