"""What the plugins that are no kind of kernel may use of the core, beyond its public API."""

from chenint._api.integral import as_word
from chenint._api.kernel import as_kernel, text_name
from chenint._api.registry import explain_name, find_name
from chenint._engine.coefficients import (
    EstimatedBound,
    as_series,
    bounded,
    fetch,
    first_coefficient,
)
from chenint._engine.graph import Graph, graph_of_words
from chenint._engine.itinerary import plan
from chenint._engine.leg import EndExpansions, Leg
from chenint._engine.local import domain_of, is_singular_at_origin, origin_expansions, radius_of
from chenint._engine.pinch import PinchError
from chenint._engine.place import LocalPoint
from chenint._engine.route import Route
from chenint._engine.step import Step
from chenint._engine.sums import summands
from chenint._engine.walk import Walker
from chenint._evaluation.batch import Task, outcome_of
from chenint._evaluation.parameters import parameters
from chenint._evaluation.refine import as_digits, refine
from chenint._evaluation.routes import as_list, as_route
from chenint._evaluation.tasks import run_tasks, workers_of
from chenint._evaluation.walked import KernelValue
from chenint._numbers.balls import to_mpf
from chenint._numbers.convert import exact_or_none
from chenint._numbers.decide import effort
from chenint._numbers.elementary import CONSTANTS, FUNCTIONS
from chenint._numbers.expr import HALF, ONE, ZERO, Rational, postorder
from chenint._protocol.series import ln
from chenint._runtime.errors import SignatureError
from chenint._runtime.hooks import graph_of_system
from chenint._runtime.pickling import at
from chenint._runtime.precision import is_last_try, mpmath_precision, own_certificate
from chenint._runtime.progress import progress
from chenint._runtime.signatures import call_checked, check_arguments
from chenint._runtime.warnings import warn_caller, warn_uncertified

__all__ = [  # noqa: RUF022
    # Exact numbers
    "HALF",
    "ONE",
    "ZERO",
    "Rational",
    "postorder",
    "CONSTANTS",
    "FUNCTIONS",
    "exact_or_none",
    "to_mpf",
    "ln",
    # Arguments, and what is said of them
    "as_kernel",
    "text_name",
    "as_word",
    "as_list",
    "as_route",
    "as_digits",
    "SignatureError",
    "call_checked",
    "check_arguments",
    "explain_name",
    "find_name",
    "warn_caller",
    "warn_uncertified",
    "at",
    # Questions to a kernel
    "domain_of",
    "is_singular_at_origin",
    "origin_expansions",
    "radius_of",
    "EstimatedBound",
    "as_series",
    "bounded",
    "fetch",
    "first_coefficient",
    "summands",
    "parameters",
    "KernelValue",
    "mpmath_precision",
    # The engine, a step at a time
    "Graph",
    "graph_of_words",
    "graph_of_system",
    "Route",
    "plan",
    "EndExpansions",
    "Leg",
    "Walker",
    "Step",
    "LocalPoint",
    "PinchError",
    # From balls to digits
    "Task",
    "outcome_of",
    "run_tasks",
    "workers_of",
    "refine",
    "effort",
    "is_last_try",
    "own_certificate",
    "progress",
]
