"""The errors and the warning that chenint raises."""


class ChenintError(Exception):
    """Base of every error that chenint raises. The message names the cause."""


class InputError(ChenintError, ValueError):
    """An argument is not of the kind, or not in the range, that is needed."""


class SignatureError(InputError, TypeError):
    """A kernel or function got too few or too many arguments."""


class DivergenceError(ChenintError, ArithmeticError):
    """The value asked for is infinite."""


class RegionError(ChenintError):
    """A point lies where a kernel cannot be evaluated."""


class LimitError(ChenintError):
    """The work would pass one of `chenint.limits`."""


class PrecisionError(ChenintError):
    """A question about exact numbers stayed open at the highest precision tried."""


class PluginError(ChenintError):
    """A plugin failed to load, clashes with another, or breaks the kernel protocol."""


class ChenintWarning(UserWarning):
    """The input is accepted, but is probably not what was meant."""


# Tracebacks and pickles name the public ones where users find them.
for _error in (ChenintError, *ChenintError.__subclasses__(), ChenintWarning):
    _error.__module__ = "chenint"
