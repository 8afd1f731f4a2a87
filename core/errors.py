"""The errors that permopt raises."""


class InputError(ValueError):
    """A file, array, option or solution that cannot be used; the message names the cause."""


class Unsupported(InputError):
    """A method that cannot take this instance."""


class TooLarge(Unsupported):
    """A model or table that would not fit the memory limit."""


class EngineError(RuntimeError):
    """An engine's claim failed the independent check. This is a bug in permopt."""


class Stopped(Exception):
    """Unwinds an engine whose search has stopped. It never reaches the user."""
