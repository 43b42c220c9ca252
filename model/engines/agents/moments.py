"""A model in mid-run as others may take it on: what is known of it, and nothing that is to come."""

from collections.abc import Callable, Iterator, Mapping
from inspect import getclosurevars
from types import CellType, FunctionType
from typing import TYPE_CHECKING, Any

from ....agents.rules.disturbances.draws import mix
from ....agents.rules.disturbances.failures import failure_at
from ....agents.rules.journey import replan_section
from ....agents.rules.state import codes
from ....agents.rules.state.rail import Rail
from ....agents.rules.waiting.reasons import wake
from ....scenario import Blockage, State, TrainReport
from ....scenario.notation.clock import DAY_S
from ...look_ahead.futures import IMAGINED, reimagine
from ...occupation.resources import lines_of
from ...results.day import Day

if TYPE_CHECKING:
    from ....agents.train import Train
    from ....agents.world import World


def state_of(model: "World", day: Day, blocked_until_s: Mapping[int, float]) -> State:
    """Every train's report, and the sections that are blocked. `day` is the day so far."""
    tracks, log = day.timetable["track"].tolist(), day.recording.log
    # A state names the prayers made in their present windows, so yesterday's do not count.
    recent = (log["kind"] == codes.PRAYED) & (log["start_s"] > model.now_s - DAY_S / 2)
    prayed: list[list[str]] = [[] for _ in model.trains]
    for at, prayer in log[recent][["subject", "other"]].tolist():
        prayed[model.rail.calls[at].train].append(model.prayer_names[prayer])
    reports = [
        TrainReport(train=train.id, **_report(model, train, tracks[train.call], names))
        for train, names in zip(model.trains, prayed, strict=True)
    ]
    return State(now=model.now_s, trains=reports, blocked=list(_blockages(model, blocked_until_s)))


def _report(model: "World", train: "Train", track: int, prayed: list[str]) -> dict[str, Any]:
    rail, now_s, stations = model.rail, model.now_s, model.description.stations
    call, behind = rail.calls[train.call], rail.calls[train.call - 1]
    if train.phase == codes.GONE:
        return {"status": "finished"}
    if train.phase in (codes.EXPECTED, codes.QUEUED):
        shift_s = (
            train.ready_s - train.appear_s if train.phase == codes.QUEUED else train.plan_shift_s
        )
        return {"status": "not-started", "delay_s": max(shift_s, 0.0) + call.delay_s}
    report: dict[str, Any] = {"track": track or None, "prayed": prayed}
    if train.call > train.first_call and len(lines := lines_of(rail, behind.section)) > 1:
        report["line"] = lines.index(behind.line_way >> 1) + 1
    if train.phase != codes.RUNNING and not train.rolling:
        usual_s = max(call.arrival_s + call.dwell_s, call.not_before_s, now_s)
        known_s = max(call.arrival_s + call.dwell_s + call.delay_s, train.prayer_end_s)
        delay_s = max(known_s - usual_s, 0.0)
        return report | {
            "at": stations[call.station].id,
            "since": call.arrival_s,
            "delay_s": delay_s,
        }
    is_hidden = rail.settings.disturbed or rail.settings.realised
    if not is_hidden or train.approach != codes.EN_ROUTE:
        line = rail.inside[behind.line_way]
        queue = line[: line.index(train.number) + 1]  # It cannot come in before those ahead.
        report["expected"] = max(now_s, *(rail.trains[number].exit_s for number in queue))
    ends = {"from_": stations[behind.station].id, "to": stations[call.station].id}
    return report | ends | {"left": behind.departure_s, "delay_s": call.delay_s}


def _blockages(model: "World", blocked_until_s: Mapping[int, float]) -> Iterator[Blockage]:
    """Nobody knows when a random failure will end. It is taken to need its mean time from now."""
    now_s = model.now_s
    for section, row in zip(model.rail.sections, model.description.network.sections, strict=True):
        _, fails_s, until_s, _ = failure_at(model.rail, section, now_s)
        if fails_s <= now_s:
            if section.mtbf_s:
                ordered_s = blocked_until_s.get(section.number, now_s)
                until_s = ordered_s if ordered_s > now_s else now_s + section.repair_s
            yield Blockage(from_=row.from_, to=row.to, until=until_s)


def draw_new_future(
    rail: Rail, seed: int, acting: int, blocked_until_s: Mapping[int, float]
) -> None:
    """Change a copy, which may have been made in the middle of one train's turn."""
    rail.day.stream = mix(mix(mix(0, IMAGINED), seed), IMAGINED)
    if acting != codes.NOBODY:
        train = rail.trains[acting]
        if train.phase != codes.GONE and train.event_s == codes.NEVER:
            wake(rail, train)
    if rail.settings.disturbed and rail.day.unfinished:
        reimagine(rail, rail.day.stream)
        for number, until_s in blocked_until_s.items():
            if until_s > rail.day.now:
                rail.sections[number].repaired_s = until_s
                replan_section(rail, rail.sections[number])


def on_copies(callback: Callable[..., object], copies: Mapping[int, Any]) -> Callable[..., object]:
    """A deep copy leaves a function as it is, so it would still act on the original model."""
    if not isinstance(callback, FunctionType):
        return callback
    used = getclosurevars(callback).globals
    named = {name: copies[id(value)] for name, value in used.items() if id(value) in copies}
    cells = tuple(
        CellType(copies[id(cell.cell_contents)]) if id(cell.cell_contents) in copies else cell
        for cell in callback.__closure__ or ()
    )
    defaults = tuple(copies.get(id(value), value) for value in callback.__defaults__ or ())
    names = callback.__globals__ | named if named else callback.__globals__
    rebound = FunctionType(callback.__code__, names, callback.__name__, defaults, cells)
    rebound.__kwdefaults__ = callback.__kwdefaults__
    return rebound
