"""Published times allow for a slow loop, which the simulation would add to the run again."""

from ...agents.rules.state.codes import LOOP_LOSS
from ...model.engines.simulator import Simulator
from ...model.occupation.uses import Uses
from ...scenario import Scenario

_TOKEN_LOSS_S = 0.1


def net_of_loop_losses(scenario: Scenario) -> Scenario:
    """The running times less the loss, wherever a train leaves from a slow loop."""
    losses_s = {row.id: row.loop_loss_s for row in scenario.stations}
    # With next to no loss the trains keep their times, and still choose their tracks as they will.
    stations = [
        row.model_copy(update={"loop_loss_s": min(row.loop_loss_s, _TOKEN_LOSS_S)})
        for row in scenario.stations
    ]
    simulator = Simulator(
        scenario.replace(stations=stations), disturbances=False, workers=1, engine="agents"
    )
    names = simulator.layout.call_names
    looped = Uses(simulator.layout, simulator.record()).lost_s(LOOP_LOSS).nonzero()[0].tolist()
    allowed_s = {names(call + 1): losses_s[names(call)[1]] for call in looped}
    calls = [
        row.model_copy(update={"run_s": max(row.run_s - loss_s, _TOKEN_LOSS_S)})
        if row.run_s and (loss_s := allowed_s.get((row.train, row.station)))
        else row
        for row in scenario.calls
    ]
    return scenario.replace(calls=calls)
