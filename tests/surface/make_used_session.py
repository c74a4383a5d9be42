"""Run by release d8785ba, this wrote `used_session.pickle`."""

import pickle
from pathlib import Path

from chenint.text import Session

session = Session(fixed=["k"])
list(session.run("a=2; b=c^2+Li(2,u); c=3; b; w={MPL(v),Log()}; r=0.5; bad=1/0; Digits=30; 7;"))
Path(__file__).with_name("used_session.pickle").write_bytes(pickle.dumps(session, 4))
