"""Our only uses of what Mesa does not document. Each works on Mesa 3.3 and on 3.5."""

from mesa import Agent, Model


def forget_id_counter(model: Model) -> None:
    """Mesa 3.3 counts agents in a global table, which keeps every model alive as a key.

    A copied model is missing from that table too, and would repeat ids. So ours counts for itself.
    """
    getattr(Agent, "_ids", {}).pop(model, None)


def has_scheduled_events(model: Model) -> bool:
    """Whether anyone has used Mesa 3.5's `schedule_event`, which fires only as the model steps.

    Mesa offers no way to ask. One event is always there: its own call of `step`.
    """
    return len(getattr(model, "_event_list", ())) > 1
