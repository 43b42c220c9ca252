"""What marks a policy as one of our own."""


class BuiltIn:
    """A policy that answers with a shared rule.

    The engines call that rule directly, which spares them making views and lets it be compiled.
    A user's subclass is consulted like any other policy, and can ask `super()`.
    """


def is_built_in(policy: object) -> bool:
    """Whether this is one of our own policies, and not a user's subclass of one."""
    return isinstance(policy, BuiltIn) and type(policy).__module__.startswith(f"{__package__}.")
