"""Run by release 4935569, this wrote `pickles_4935569.pickle`."""

import pickle
from pathlib import Path

import chenint
from chenint import functions, vectorize
from chenint.kernels import MPL, Eisenstein, Log, UserDefined
from chenint.systems import Dlog, System
from chenint.testing import check_kernel
from chenint.text import Session, parse


def error_of(call, *args):
    try:
        call(*args)
    except chenint.ChenintError as error:
        return error
    raise AssertionError(call)


session = Session()
results = list(session.run("f[0] = 1; f[n_Integer] /; n > 0 := n f[n - 1]; r = {a -> 2};\n1/0"))
family = System([(Dlog("1 - x*y"), [[1]])])
kernels = {
    "root": UserDefined("1/(y^2 + y - 1)"),
    "zero": UserDefined("1/(exp(y) + y - 3)"),
    "zero of a period": UserDefined("1/(Li(2,y) - 1/2)"),
    "modular zero": Eisenstein(4, 1, 1, 1, 1) / Eisenstein(6, 1, 1, 1, 1),
}
stored = {name: kernel.convergence_region for name, kernel in kernels.items()} | {
    "syntax": error_of(parse, "1+("),
    "signature": error_of(functions.G, 1, 2, 3, 4, 5, 6),
    "unknown name": error_of(getattr, functions, "nope"),
    "pinch": error_of(chenint.iterated_integral, [MPL("1/2", 1), MPL("1/2", -1)], 1),
    "check": error_of(check_kernel, 3),
    "session": session,
    "result": results[-1],
    "place": results[-1].place,
    "expression on arrays": vectorize("a*Li(2,x)", variables=["a", "x"]),
    "word on arrays": vectorize([Log(), MPL(1)]),
    "family on arrays": family.vectorize([[1]], {"x": 0, "y": 0}, order=2, i0=["1 - x*y"]),
    "annotation": chenint.Value,
}
pickles = {name: pickle.dumps(x, 4) for name, x in stored.items()}
Path(__file__).with_name("pickles_4935569.pickle").write_bytes(pickle.dumps(pickles, 4))
