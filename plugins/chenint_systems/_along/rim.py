"""Looks ahead for a place where a kernel's argument only touches the rim of its domain.

Steps towards such a place would never end. The search is heuristic, and can only refuse a path.
"""

from __future__ import annotations

from collections.abc import Callable

from flint import arb

# Inside a segment, a gap this small counts as none.
_TOUCHING = 2.0**-100
# Enough to tell that gap from 0, and to halve a bracket until the gap is as small.
SEARCH_BITS = 192
# A least gap is found once the gaps beside it are less than this multiple of it.
_LEVEL = 1.25


def touches(gap: Callable[[arb], arb], first: arb, last: arb) -> bool:
    """Whether `gap` falls from s = 0 to a minimum of about 0, before s = `last`.

    Up to s = `first` it is known to be positive.
    """
    places = [arb(0), first.min(last / 2).mid()]
    gaps = [gap(s) for s in places]
    while gaps[-1] < gaps[-2] and places[-1] < last:
        places.append(min(2 * places[-1], last).mid())
        gaps.append(gap(places[-1]))
    if len(places) < 3 or not gaps[-2] < gaps[-1]:
        return False
    bracket = list(zip(gaps[-3:], places[-3:], strict=True))
    for _ in range(SEARCH_BITS):
        left, middle, right = bracket
        if not middle[0] > _TOUCHING or max(left[0], right[0]) < middle[0] * _LEVEL:
            break
        before, after = (((middle[1] + side[1]) / 2).mid() for side in (left, right))
        row = [left, (gap(before), before), middle, (gap(after), after), right]
        least = min((1, 2, 3), key=lambda n: row[n][0].mid())
        bracket = row[least - 1 : least + 2]
    return bool(bracket[1][0] < _TOUCHING * _LEVEL)
