"""What a plan means, found by running its undisturbed day ahead of the real one.

A plan names who waits for whom, but no times and no order of moves. A train's patience counts from
the time at which its wait is meant to end, and the deadlock guard leads back to the order. The
rehearsal runs under the built-in policies, so that both engines find the same.
"""

from ...agents.rules import journey
from ...agents.rules.deadlock.proofs import is_doomed
from ...agents.rules.dispatch.priority import FCFS, USER_RULE
from ...agents.rules.disturbances.draws import CONSTANT, SPEED_FACTOR
from ...agents.rules.shared import separate, shared
from ...agents.rules.state.codes import NEVER, WAIT_FOR
from ...agents.rules.state.events import LATER
from ...agents.rules.state.rail import Rail
from ...agents.rules.waiting.directives import may_give_up_meets, obey
from .event_loop import FINISHED, advance

# A deadlock need not stop the other trains, so it is looked for now and then.
_LOOK_EVERY_S, _NEAREST = 3600.0, 4


@shared
def needs_rehearsal(rail: Rail, first: int, end: int) -> bool:
    """Whether this run of directives has meets that a train might give up."""
    meets = 0
    for index in range(first, end if may_give_up_meets(rail.settings) else first):
        meets += rail.directives[index].kind == WAIT_FOR
    return meets > 0


@shared
def _start_undisturbed(rail: Rail, first: int, end: int) -> None:
    rail.settings.disturbed, rail.settings.slowing_probability = False, 0.0
    rail.day.patience_s, rail.day.logging, rail.settings.realised = NEVER, False, False
    rail.settings.has_delays = False
    for purpose in range(SPEED_FACTOR + 1):
        rail.variates[purpose].kind = CONSTANT
        rail.variates[purpose].a = 1.0 if purpose == SPEED_FACTOR else 0.0
    for number in range(rail.settings.sections):
        section = rail.sections[number]
        section.mtbf_s, section.listed_failures = 0.0, 0
        section.rule = FCFS if section.rule == USER_RULE else section.rule
    obey(rail, first, end)
    rail.dispatch.looking_ahead = rail.dispatch.holding = False
    journey.start_day(rail, 0, 0)


@shared
def needs_order(rail: Rail) -> bool:
    """Whether the guard may come to ask for the planned order."""
    return rail.settings.guarded and not rail.settings.ordinary


@separate
def runs_unguarded(rail: Rail, first: int, end: int) -> bool:
    """Use up a railway whose day has not started. If no train gets stuck, the trail is an order."""
    rail.settings.guarded = False
    rail.trail.clear()
    _start_undisturbed(rail, first, end)
    outcome, until_s, doomed = LATER, rail.day.now, 0
    while outcome == LATER and doomed == 0:
        until_s += _LOOK_EVERY_S
        outcome = advance(rail, until_s)
        for number in rail.active:
            doomed += is_doomed(rail, rail.trains[number], _NEAREST)
    return outcome == FINISHED


@shared
def rehearse(rail: Rail, first: int, end: int) -> None:
    """Use up a railway whose day has not started, and write the times into the meets."""
    _start_undisturbed(rail, first, end)
    rail.dispatch.formula_end = 0
    advance(rail, NEVER)
    for index in range(first, end):
        directive = rail.directives[index]
        if directive.kind == WAIT_FOR:
            # A meet that even this day gives up ends when the train leaves.
            departure_s = min(
                rail.calls[directive.other].departure_s, rail.calls[directive.target].departure_s
            )
            directive.value = departure_s if departure_s < NEVER else 0.0
