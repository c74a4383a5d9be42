from typing import Any

from chenint_ebar import Ebar as Ebar
from chenint_eisenstein import Eisenstein as Eisenstein
from chenint_eli import ELi as ELi
from chenint_h import EisensteinH as EisensteinH
from chenint_kronecker import KroneckerDtau as KroneckerDtau
from chenint_kronecker import KroneckerDz as KroneckerDz
from chenint_modular import ModularForm as ModularForm
from chenint_mpl import MPL as MPL
from chenint_mpl import Log as Log
from chenint_mpl import Plain as Plain
from chenint_user import UserDefined as UserDefined

integration_kernel = Plain
basic_log_kernel = Log
multiple_polylog_kernel = MPL
ELi_kernel = ELi
Ebar_kernel = Ebar
Kronecker_dtau_kernel = KroneckerDtau
Kronecker_dz_kernel = KroneckerDz
Eisenstein_kernel = Eisenstein
Eisenstein_h_kernel = EisensteinH
modular_form_kernel = ModularForm
user_defined_kernel = UserDefined

def __getattr__(name: str) -> Any: ...
