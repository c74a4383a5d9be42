"""Values that were computed apart from chenint."""

import pytest

from chenint import enclose
from support import assert_close, expected, rows

FILES = ["paper", "disc", "traps", "polylog", "continued", "cusp"]


@pytest.mark.parametrize("row", [row for name in FILES for row in rows(name)])
def test_reference_value(row):
    result = enclose(row["expr"], row["digits"])
    assert result.certified
    assert_close(result.value, expected(row), row["digits"])
