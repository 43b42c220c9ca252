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
    model: flags.Model = None,
    components: Annotated[
        list[str] | None,
        Option(
            "--component",
            metavar="NAME",
            help="May be repeated: a collected variable to plot, or a component as file.py:name.",
        ),
    ] = None,
    model_params: Annotated[
        str | None, Option(metavar="FILE.py:NAME", help="A dict of controls for your model.")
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
        model=flags.users_code(model),
        components=[flags.users_code(component) for component in components or ()],
        model_params=flags.users_code(model_params),
        port=port,
        open_browser=not no_open,
    )
