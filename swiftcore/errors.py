"""The errors that the package raises on purpose."""


class InputError(ValueError):
    """Bad input or options. The message names the place and the cause."""


class InfeasibleError(Exception):
    """No plan can exist. The message is a reason that a planner can act on."""


class InternalError(RuntimeError):
    """The solver contradicted itself, for instance with a bound above a checked plan."""
