from chenint_systems._forms import Dlog, Form
from chenint_systems._kronecker import Kronecker
from chenint_systems._pullback import Pullback
from chenint_systems._solution import Solution
from chenint_systems._system import System

__all__ = ["Dlog", "Form", "Kronecker", "Pullback", "Solution", "System"]
