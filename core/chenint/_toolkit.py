"""What the plugins for text, systems and arrays need of the core beyond its public API."""

from chenint._batch import Outcome, Task
from chenint._engine import local
from chenint._engine.coefficients import (
    EstimatedBound,
    as_series,
    bounded,
    fetch,
    first_coefficient,
)
from chenint._engine.graph import Graph, graph_of_words
from chenint._engine.itinerary import plan
from chenint._engine.leg import Leg
from chenint._engine.pinch import PinchError
from chenint._engine.place import LocalPoint
from chenint._engine.plan import Planner
from chenint._engine.route import Route, is_cusp, ray_of
from chenint._engine.step import Step
from chenint._engine.walk import Walker
from chenint._errors import SignatureError
from chenint._executors import run_tasks, workers_of
from chenint._hooks import graph_of_system
from chenint._integral import as_word, integral_on
from chenint._kernel import Combination, as_kernel
from chenint._numbers import arithmetic, decide, elementary
from chenint._numbers.balls import to_mpf
from chenint._numbers.convert import exact_or_none
from chenint._numbers.decide import effort
from chenint._numbers.elementary import CONSTANTS, FUNCTIONS, apply
from chenint._numbers.expr import HALF, MINUS_ONE, ONE, ZERO, Rational, postorder
from chenint._pickling import at, public
from chenint._precision import mpmath_precision, session
from chenint._progress import progress
from chenint._refine import Attempt, as_digits, refine
from chenint._registry import registry
from chenint._series import ln
from chenint._signatures import call_checked, check_arguments
from chenint._walked import KernelValue, as_list, as_route, parameters
from chenint._warnings import warn_caller, warn_uncertified

__all__ = [
    "CONSTANTS",
    "FUNCTIONS",
    "HALF",
    "MINUS_ONE",
    "ONE",
    "ZERO",
    "Attempt",
    "Combination",
    "EstimatedBound",
    "Graph",
    "KernelValue",
    "Leg",
    "LocalPoint",
    "Outcome",
    "PinchError",
    "Planner",
    "Rational",
    "Route",
    "SignatureError",
    "Step",
    "Task",
    "Walker",
    "apply",
    "arithmetic",
    "as_digits",
    "as_kernel",
    "as_list",
    "as_route",
    "as_series",
    "as_word",
    "at",
    "bounded",
    "call_checked",
    "check_arguments",
    "decide",
    "effort",
    "elementary",
    "exact_or_none",
    "fetch",
    "first_coefficient",
    "graph_of_system",
    "graph_of_words",
    "integral_on",
    "is_cusp",
    "ln",
    "local",
    "mpmath_precision",
    "parameters",
    "plan",
    "postorder",
    "progress",
    "public",
    "ray_of",
    "refine",
    "registry",
    "run_tasks",
    "session",
    "to_mpf",
    "warn_caller",
    "warn_uncertified",
    "workers_of",
]
