import attrs
import pytest
from hypothesis import HealthCheck, settings
from mpmath import mp

import chenint

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=15,
    suppress_health_check=list(HealthCheck),
)
# pytest --hypothesis-profile=long
settings.register_profile("long", settings.get_profile("seeded"), max_examples=1500)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _restore_settings():
    prec, limits = mp.prec, attrs.asdict(chenint.limits)
    yield
    mp.prec = prec
    for name, value in limits.items():
        setattr(chenint.limits, name, value)
