"""Forms that are pulled back as kernels: their singularities, and their values on a panel."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, ctx

from chenint import ChenintError, Expr, Kernel, exact
from chenint._toolkit import (
    ZERO,
    EstimatedBound,
    as_series,
    bounded,
    fetch,
    first_coefficient,
    is_singular_at_origin,
    ln,
)
from chenint.plugin import (
    Expansion,
    Neighbourhood,
    Singularity,
    Site,
    error_ball,
    expansion_of,
    mark_uncertified,
    neighbourhood_of,
    origin_expansion,
    rescaled,
    working_precision,
)
from chenint_systems._solver.panel import Panel, semi_axis

_PLANNING_BITS = 53
# So many coefficients of two series are compared.
_COMPARED = 6
# A list of singularities counts as stopping at one if it reaches within this factor of that.
_NEAR = 8
# An ellipse takes this much of a kernel's disc, since bounds grow towards its edge.
FILLING = 0.8
# A kernel may grow fast where nothing is singular, so larger ellipses seldom pay.
_LARGEST_ELLIPSE = 8.0
# With a disc of fewer panels, or an ellipse smaller than this, a shorter panel is cheaper.
_LEAST_ROOM, _LEAST_ELLIPSE = 0.9, 2.0


class KernelSingularities(NamedTuple):
    """All singularities of the kernels within `guard` of a point, each with its form's index."""

    points: list[tuple[int, Singularity]]
    guard: arb


def surroundings(kernels: Mapping[int, Kernel], site: Site) -> KernelSingularities:
    points, guard = [], arb.pos_inf()
    with working_precision(_PLANNING_BITS):
        for index, kernel in kernels.items():
            if site.trail is None and not is_singular_at_origin(kernel):
                origin = origin_expansion(kernel)
                poles = [Singularity(ZERO)] * origin.has_trailing_zero
                found, radius = Neighbourhood(poles, origin.radius)
            else:
                found, radius = neighbourhood_of(kernel, site)
            points += [(index, point) for point in found if point.kind != "regular"]
            if radius.is_finite():
                guard = min(guard, radius.lower())
    return KernelSingularities(points, guard)


def _is_ahead(t: acb, here: acb) -> bool:
    return t.imag.contains(0) and not (t.real < here.real or t.real > 1 or (t - here).contains(0))


def look_ahead(kernels: Mapping[int, Kernel], site: Site) -> KernelSingularities:
    """As `surroundings`, but also beyond a singularity of the segment at which a list stops."""
    points, guard = list[tuple[int, Singularity]](), arb.pos_inf()
    for index, kernel in kernels.items():
        found, radius = surroundings({index: kernel}, site)
        here = site.point.ball()
        listed = [(x.point.ball(), x) for _, x in found if site.trail is not None]
        ahead = [(abs(t - here), x) for t, x in listed if _is_ahead(t, here)]
        # The way to one must not lead through a branch point.
        barrier = min([d for d, x in ahead if x.kind == "branch"], default=arb.pos_inf())
        for distance, singularity in ahead:
            if distance / _NEAR < radius < distance * _NEAR and not distance > barrier:
                more, beyond = surroundings({index: kernel}, Site(singularity.point, site.trail))
                found += [pair for pair in more if pair not in found]
                radius = max(radius, (beyond - distance).lower() if beyond.is_finite() else beyond)
        points, guard = points + found, min(guard, radius)
    return KernelSingularities(points, guard)


def expansions(
    kernels: Mapping[int, Kernel], centre: Expr, trail: Any
) -> dict[int, list[Expansion]]:
    found = {}
    for index, kernel in kernels.items():
        if centre == 0 and not is_singular_at_origin(kernel):
            terms = [origin_expansion(kernel)]
        else:
            terms = expansion_of(kernel, Site(centre, trail))
        found[index] = [bounded(term) for term in terms]
    return found


def branches(kernel: Kernel, centre: Site, sides: Sequence[Site]) -> bool:
    """Whether a kernel has different values past `centre` on the two `sides`."""
    with working_precision(length=_COMPARED):
        above, below = (
            sum((as_series(x.coefficients(_COMPARED), _COMPARED) for x in terms), acb_poly())
            for terms in (expansion_of(kernel, site) for site in sides)
        )
    if not all(x.contains(0) for x in (above - below).coeffs()):
        return True
    with suppress(ChenintError):
        terms = expansion_of(kernel, centre)
        powers = [None if x.log_power else exact(x.exponent).as_fraction() for x in terms]
        if all(power is not None and power.denominator == 1 for power in powers):
            return False
    mark_uncertified()
    return False


def scaled(term: Expansion, unit: Callable[[], acb]) -> Expansion:
    """An expansion, which must have a bound, in x/unit. `unit()` is at the working precision."""
    bound, size = term.bound, abs(unit())
    assert bound is not None
    if isinstance(bound, EstimatedBound):
        bound.cover(ctx.prec)
    return term._replace(
        radius=term.radius / size if term.radius.is_finite() else term.radius,
        coefficients=lambda count: rescaled(as_series(term.coefficients(count), count), unit()),
        bound=lambda radius: bound((radius * size).upper()),
        multiply=None,
        is_real=term.is_real and unit().imag.is_zero(),
    )


def are_real(panel: Panel) -> bool:
    terms = [term for terms in panel.expansions.values() for term in terms]
    return panel.step.imag.is_zero() and all(term.is_real for term in terms)


def room_of(panel: Panel) -> float:
    """The least radius of the expansions, in steps."""
    radii = [term.radius for terms in panel.expansions.values() for term in terms]
    step = abs(panel.step)
    return min([1e6, *(float(r.lower() / step) for r in radii if r.is_finite())])


def ellipse_within(panel: Panel) -> float:
    """The parameter of an ellipse that lies well within the discs of all expansions."""
    reach = FILLING * room_of(panel)
    a = 2 * reach ** (1 / panel.power) - 1 if panel.singular else 2 * reach
    return min(a + math.sqrt(max(0.0, a * a - 1)), _LARGEST_ELLIPSE)


def fits(panel: Panel) -> bool:
    """Whether the expansions reach as far as their singularities seemed to promise."""
    if not panel.expansions:
        return True
    if not panel.singular:
        return room_of(panel) > _LEAST_ROOM
    return room_of(panel) > 2 * _LEAST_ROOM and ellipse_within(panel) > _LEAST_ELLIPSE


def stop_at_origin(panel: Panel) -> bool:
    """Whether the discs about the middle end at the origin, as at the 0/0 of log(1 − t)/t.

    No shorter panel would fit then.
    """
    return room_of(panel) < 0.501


def _extent(panel: Panel, rho: float) -> float:
    """How far the ellipse reaches from the centre of the expansions, in steps."""
    a = semi_axis(rho) * 1.0001
    return float(((1 + a) / 2) ** panel.power) if panel.singular else a / 2


def _size(term: Expansion, radius: arb) -> arb:
    assert term.bound is not None
    with working_precision(_PLANNING_BITS):
        return (term.bound(radius) + arb(0)).abs_upper()


def log_bound(panel: Panel, form: int, rho: float) -> float:
    """At least log |v| in the ellipse."""
    extent = _extent(panel, rho)
    radius, total = (abs(panel.step) * extent).upper(), arb(0)
    for term in panel.expansions[form]:
        total += _size(term, radius) + first_coefficient(term).abs_upper()
    return ln(total * (panel.power if panel.singular else 1 / extent)) + 1e-6


def values(panel: Panel, form: int, rho: float, x: list[acb], bits: int) -> list[acb]:
    """v at the nodes x = u^power, to an absolute error of 2^−bits."""
    extent, reach = _extent(panel, rho), 1.0 if panel.singular else 0.5
    radius, ratio = (abs(panel.step) * extent).upper(), arb(reach) / extent
    total, tails = acb_poly(), arb(0)
    for term in panel.expansions[form]:
        count = 2 + math.ceil((bits * math.log(2) + 8) / -ln(ratio))
        if isinstance(term.bound, EstimatedBound):
            term.bound.cover(count)
        size = _size(term, radius)
        count += math.ceil(max(0.0, ln(size)) / -ln(ratio))
        with working_precision(ctx.prec + math.ceil(1.5 * max(0.0, ln(size)))):
            series, _ = fetch(term, count, abs(panel.step) * reach, size + 1)
            total += rescaled(series, panel.step)
        tails += size * ratio**count / (1 - ratio) / reach
    if panel.singular:
        total, tails = total * panel.power, tails * panel.power
    else:
        total, x = total.right_shift(1), [node - 0.5 for node in x]
    total += acb_poly([error_ball(tails)])
    return total.evaluate(x, algorithm="iter")
