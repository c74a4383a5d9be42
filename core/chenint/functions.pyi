from typing import Any

from chenint import Expr, Number
from chenint._api.function import kernel_value as kernel_value
from chenint.plugin import Function
from chenint_ebar import Ebar_function
from chenint_eisenstein import eisenstein_basis as eisenstein_basis
from chenint_eisenstein import generalised_bernoulli as generalised_bernoulli
from chenint_eisenstein import kronecker_symbol as kronecker_symbol
from chenint_eli import ELi_function
from chenint_kronecker import elliptic_e as elliptic_e
from chenint_kronecker import elliptic_k as elliptic_k
from chenint_kronecker import gamma_tilde as gamma_tilde
from chenint_kronecker import kronecker_g as kronecker_g
from chenint_modular import q_expansion_modular_form as q_expansion_modular_form
from chenint_mpl import G as G
from chenint_mpl import H as H
from chenint_mpl import Li as Li
from chenint_mpl import S as S
from chenint_mpl import zeta as zeta

ELi = ELi_function
Ebar = Ebar_function
EllipticE = elliptic_e
EllipticK = elliptic_k

abs: Function[[Number], Expr]
acos: Function[[Number], Expr]
acosh: Function[[Number], Expr]
acot: Function[[Number], Expr]
acoth: Function[[Number], Expr]
acsc: Function[[Number], Expr]
acsch: Function[[Number], Expr]
arg: Function[[Number], Expr]
asec: Function[[Number], Expr]
asech: Function[[Number], Expr]
asin: Function[[Number], Expr]
asinh: Function[[Number], Expr]
atan: Function[[Number], Expr]
atanh: Function[[Number], Expr]
conjugate: Function[[Number], Expr]
cos: Function[[Number], Expr]
cosh: Function[[Number], Expr]
cot: Function[[Number], Expr]
coth: Function[[Number], Expr]
csc: Function[[Number], Expr]
csch: Function[[Number], Expr]
exp: Function[[Number], Expr]
imag_part: Function[[Number], Expr]
log: Function[[Number], Expr]
real_part: Function[[Number], Expr]
sec: Function[[Number], Expr]
sech: Function[[Number], Expr]
sin: Function[[Number], Expr]
sinh: Function[[Number], Expr]
sqrt: Function[[Number], Expr]
tan: Function[[Number], Expr]
tanh: Function[[Number], Expr]
tgamma: Function[[Number], Expr]

def __getattr__(name: str) -> Any: ...
