"""Systems in ε-form. Use them as `chenint.solve_canonical` and `chenint.systems`.

Each hook imports for itself, so that start-up pays for none of it.
"""

from typing import Any

from chenint import hookimpl


@hookimpl
def chenint_member(name: str) -> Any:
    if name == "solve_canonical":
        from chenint_systems._canonical import solve_canonical

        return solve_canonical
    if name in ("Kronecker", "Pullback"):
        from chenint_systems._kronecker import Kronecker
        from chenint_systems._pullback import Pullback

        return Kronecker if name == "Kronecker" else Pullback
    if name in ("Dlog", "Form", "Solution", "System"):
        from chenint_systems._forms import Dlog, Form
        from chenint_systems._solution import Solution
        from chenint_systems._system import System

        return {"Dlog": Dlog, "Form": Form, "Solution": Solution, "System": System}[name]
    return None


@hookimpl
def chenint_word_of_forms(word: Any, end: Any, options: dict[str, Any]) -> Any:
    from chenint_systems._words import chen_integral

    return chen_integral(word, end, **options)


@hookimpl
def chenint_graph(system: Any, boundary: Any, order: Any) -> tuple[Any, tuple[int, int]]:
    from chenint_systems._canonical import Problem

    problem = Problem(system, boundary, order)
    return problem.graph(range(problem.count)), (problem.order + 1, problem.size)


@hookimpl
def chenint_heirs(module: str) -> object:
    from chenint_systems._old_names import HEIRS

    return HEIRS.get(module)
