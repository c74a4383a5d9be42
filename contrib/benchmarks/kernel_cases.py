"""Words over every kind of kernel, for the benchmarks that must cover them all."""

from __future__ import annotations

import sys
from pathlib import Path

import chenint
from chenint.kernels import (
    MPL,
    Ebar,
    Eisenstein,
    EisensteinH,
    ELi,
    KroneckerDtau,
    KroneckerDz,
    Log,
    UserDefined,
)

sys.path.append(str(Path(__file__).parent.parent / "chenint-eta"))

from chenint_eta import EtaQuotient


def cases() -> dict[str, chenint.Integral]:
    """For each kind an integral inside its disc, and walks, whose names have a hyphen."""
    E4, E6 = Eisenstein(4, 1, 1, 1, 1), Eisenstein(6, 1, 1, 1, 1)
    e1, e2 = Eisenstein(1, 6, 1, -3, 1), Eisenstein(1, 6, 1, -3, 2)
    f2, delta = e1**2 + 6 * e1 * e2 - 4 * e2**2, 8000 * E4**3 - 147 * E6**2
    h3, h2 = EisensteinH(3, 5, 1, 2), EisensteinH(2, 5, 0, 1)
    dz2, dz3 = KroneckerDz(2, "1/3+I/7", "1/4+I"), KroneckerDz(3, "2/5", "1/4+I")
    dtau2, dtau3 = KroneckerDtau(2, "1/5+I/10"), KroneckerDtau(3, "sqrt(2)")
    third, ellipse = "exp(2*Pi*I/3)", UserDefined("1/sqrt(1-sin(y)^2/4)")
    word = chenint.Integral
    return {
        "mpl": word([MPL(3), MPL("2+I"), Log(), MPL(-2)], 1),
        "mpl-far": word([MPL("1/2"), MPL("1/3+I/5"), MPL("3/4")], 1),
        "user": word([Log(), UserDefined("exp(y)/(2-y)")], 1),
        "user-root": word([UserDefined("1/sqrt((y-2)*(y-3)*(y+4))"), MPL(-1)], "5/2+I"),
        "user-loose": word([ellipse], "Pi/2"),
        "user-log": word([UserDefined("log(1+y)/(1+y^2)"), MPL(-2)], 2),
        "eisenstein": word([E4, Eisenstein(3, 4, -4, 1, 1)], "1/5+I/5"),
        "eisenstein-far": word([Log(), E4], tau="1/3+I/500"),
        "h": word([h3, h2], "1/5+I/5"),
        "h-far": word([h3], tau="I/200"),
        "polynomial": word([f2, e1**4], "1/5+I/5"),
        "polynomial-cusp": word([Log(), delta], tau="1/2"),
        "quotient": word([Log(), E6 / E4], "1/1000"),
        "quotient-far": word([E4 / E6], "1/200"),
        "eta": word([f2, EtaQuotient({1: 4, 2: -8, 3: -4, 6: 8})], "1/5+I/5"),
        "eta-far": word([EtaQuotient({1: -24, 2: 24})], tau="1/2+I/100"),
        "eli": word([ELi(2, 0, "exp(2*Pi*I/7)", -1), ELi(1, 1, "I/2", "1/3")], "3/10"),
        "eli-far": word([ELi(1, 0, 3, "1/2")], "2/5"),
        "ebar": word([Log(), Ebar(1, 0, "1+I/2", -1)], "3/10"),
        "ebar-far": word([Ebar(1, -1, third, -1)], tau="I/400"),
        "dz": word([dz2, dz3], "1/6"),
        "dz-far": word([dz2, dz3], "3/4"),
        "dtau": word([dtau2, dtau3], "1/10+I/10"),
        "dtau-far": word([dtau2], "3/5"),
    }


def long_series() -> dict[str, chenint.Integral]:
    """Series at 0 whose memory is in the number or the size of their terms, not in the digits."""
    E4, E6 = Eisenstein(4, 1, 1, 1, 1), Eisenstein(6, 1, 1, 1, 1)
    lengths = {
        "eisenstein": (E4, 200_000),
        "weight 600": (Eisenstein(600, 1, 1, 1, 1), 20_000),
        "h of weight 600": (EisensteinH(600, 5, 1, 2), 10_000),
        "h of level 101": (EisensteinH(2, 101, 1, 2), 10_000),
        "polynomial": (E4**5 * E6, 50_000),
        "power 200": (E4**200, 3_000),
        "quotient": (E4 / E6, 10_000),
        "eta": (EtaQuotient({1: -24, 2: 24}), 8_000),
        "eli": (ELi(1, 1, "I/2", "1/3"), 30_000),
        "eli of index -600": (ELi(-600, 0, 1, -1), 20_000),
        "dtau": (KroneckerDtau(3, "1/7"), 100_000),
        "dtau of weight 600": (KroneckerDtau(600, "1/7"), 20_000),
    }
    return {
        f"long {name}": chenint.Integral([kernel], "1/1000", n_trunc=length)
        for name, (kernel, length) in lengths.items()
    }
