"""Outage probability under a fading law, without sampling.

A link at power t is in outage when Z = c + sum_j w_j X_j - t X_0 is positive, where the X are
independent unit-mean gains. With M the moment generating function of Z,

    P(Z > 0) = 1 / (2 pi i) * integral of M(s) / s ds

along any path that crosses the real axis between 0 and M's first singularity. The path used is a
hyperbola through the saddle point, on which the trapezoid rule converges geometrically:

    s = saddle + z,    z(u) = width * (bend * (cosh u - 1) + i sinh u).

Take the direct path as term n, with w_n = -t. By the formula of `FadingLaw`,

    M(s) / M(saddle) = prod_j f_j^shape * exp(z * (c + sum_j drift_j f_j)),
    f_j = 1 / (1 - pole_j z),

where  tilt_j = 1 / (1 - theta w_j saddle),  pole_j = theta w_j tilt_j,  drift_j = los w_j tilt_j^2.

`terms` is scratch space with the rows below, and the caller puts w in the row WEIGHT.
"""

import math

from ..compiler import kernel
from ..types import FadingLaw, Laws, Matrix, Vector
from .lanes import BLOCK, ROW, SERIES_RADIUS, exp_by_series, load, norm, scaled, store

WEIGHT, SLOPE, _TILT, _POLE, _DRIFT = range(5)
TERM_ROWS = 5
# Rows of `lanes`, for a block of nodes. The integrand M ds is PRODUCT * exp(EXPONENT), and ends up
# in VALUE. WINDINGS counts how often PRODUCT has gone round 0. SPARE is scratch space.
_Z, _PRODUCT, _EXPONENT, _VALUE, _WINDINGS, _SPARE = range(0, 6 * ROW, ROW)
LANE_SIZE = 6 * ROW

# The first step in u, how closely the sums over the odd and the even nodes must agree, and the
# square of the share of the sum at which a node is negligible.
_PRECISE_RULE = 0.1, 1e-7, 1e-26
_ROUGH_RULE = 0.22, 2e-3, 4e-12
_HALVINGS = 9  # of the step; a sum that needs more is reported as NaN
_FAR_TAIL = math.log(1e-30)
_FARTHEST = 1e30  # of exp(u), so that its powers do not overflow
_WIDTH = 1.2  # of the hyperbola, in standard deviations of the integrand's peak
_BEND = 0.4  # the most that it leans; more would bring it near the poles on the real axis
_NEARLY_STEADY = 0.004  # the variance of an direct path below which the path bends right
_DEEP_FADING = 0.2  # a variance of the cross paths that can make the integrand swing fast


@kernel()
def variance(law: FadingLaw) -> float:
    """Return the variance of a unit-mean gain."""
    return (1 - law.los * law.los) / law.shape


@kernel(on_demand=True, simd=True)
def log_outage(
    c: float, t: float, n: int, laws: Laws, precise: bool, terms: Matrix, lanes: Vector
) -> tuple[float, float, float]:
    """Return log P(Z > 0), its derivative by c, and the number of nodes that it took.

    The derivatives by w_j, and by -t after them, are left in `terms[SLOPE]`.
    """
    terms[WEIGHT, n] = -t
    saddle, curvature = _find_saddle(c, t, n, laws, terms)
    width = _WIDTH / math.sqrt(curvature)

    # The path bends left, where exp(s c) decays. A direct path that hardly fades acts as exp(-s t)
    # over the whole range that matters, and then the path must bend right.
    direct_variance = variance(laws.direct)
    bend = (
        _BEND if direct_variance < _NEARLY_STEADY else -min(2 * math.sqrt(direct_variance), _BEND)
    )
    # If the direct path fades little and the others deeply, the integrand swings so fast that two
    # coarse sums can agree by chance.
    swings = bend < 0 and 2 * direct_variance < min(variance(laws.cross), _DEEP_FADING)
    step, agreement, negligible = _PRECISE_RULE if precise or swings else _ROUGH_RULE

    nodes, log_peak = 0.0, _log_peak(c, saddle, n, laws, terms)
    for _ in range(_HALVINGS):
        total, odd_less_even, by_c = 0.0, 0.0, 0.0
        exp_u, exp_step, done = 1.0, math.exp(step), False
        for j in range(n + 1):
            terms[SLOPE, j] = 0.0
        while not done:
            exp_u = _lay_nodes(c, width, bend, exp_u, exp_step, lanes)
            _multiply_cross_paths(n, terms, lanes)
            _multiply_direct_path(n, laws, terms, lanes)
            _exponentiate(width, bend, lanes)
            for i in range(BLOCK):
                m_ds = 0j if done else _integrand(i, lanes)
                store(lanes, _VALUE, i, m_ds)
                s = saddle + load(lanes, _Z, i)
                per_norm = 1 / norm(s)
                summand = (m_ds * s.conjugate()).imag * per_norm  # of M ds / s
                total += summand
                odd_less_even += summand if i % 2 else -summand
                by_c += m_ds.imag
                done = not norm(m_ds) * per_norm > negligible * total * total or exp_u > _FARTHEST
            _add_slopes(n, laws, terms, lanes)
            nodes += BLOCK
        if abs(odd_less_even) <= agreement * total:
            for j in range(n + 1):
                terms[SLOPE, j] /= total
            return log_peak + math.log(total * step / math.pi), by_c / total, nodes
        step *= 0.5
    # M(saddle) is Chernoff's bound. Far out in the tail it may stand for the outage.
    terms[SLOPE, n] = 0.0
    return log_peak if log_peak < _FAR_TAIL else math.nan, math.nan, nodes


@kernel()
def _find_saddle(c: float, t: float, n: int, laws: Laws, terms: Matrix) -> tuple[float, float]:
    """Return a point near the saddle of M(s) / s, and the curvature of its logarithm there.

    Each term is left expanded about that point. The method is Newton's, in a bracket, from the
    saddle that a normal Z would have.
    """
    direct, cross = laws
    direct_theta, cross_theta = (1 - direct.los) / direct.shape, (1 - cross.los) / cross.shape
    strongest, z_mean, z_variance = 0.0, c - t, t * t * direct_theta * (1 + direct.los)
    for j in range(n):
        w = terms[WEIGHT, j]
        strongest = w if w > strongest else strongest
        z_mean += w
        z_variance += w * w * cross_theta * (1 + cross.los)
    low, high = 0.0, 1 / (cross_theta * strongest)
    saddle = (math.sqrt(z_mean * z_mean + 4 * z_variance) - z_mean) / (2 * z_variance)
    curvature = 1.0
    for _ in range(200):
        if not low < saddle < high:
            saddle = 0.5 * (low + high)
        slope, curvature = c - 1 / saddle, 1 / (saddle * saddle)
        for j in range(n + 1):
            theta, los = (cross_theta, cross.los) if j < n else (direct_theta, direct.los)
            w = terms[WEIGHT, j]
            tilt = 1 / (1 - theta * saddle * w)
            terms[_TILT, j], terms[_POLE, j] = tilt, theta * w * tilt
            terms[_DRIFT, j] = los * w * tilt * tilt
            slope += w * tilt * (1 - los + los * tilt)
            curvature += theta * w * w * tilt * tilt * (1 - los + 2 * los * tilt)
        if slope * slope < 0.01 * curvature:  # within a tenth of the peak's standard deviation
            break
        low, high = (low, saddle) if slope > 0 else (saddle, high)
        saddle -= slope / curvature
    return saddle, curvature


@kernel()
def _log_peak(c: float, saddle: float, n: int, laws: Laws, terms: Matrix) -> float:
    """log M(saddle) = saddle c + sum_j (shape log tilt_j + los saddle w_j tilt_j)."""
    direct, cross = laws
    exponent, tilts = saddle * c, 1.0
    for j in range(n):
        tilts *= terms[_TILT, j]
        exponent += cross.los * saddle * terms[WEIGHT, j] * terms[_TILT, j]
    exponent += direct.los * saddle * terms[WEIGHT, n] * terms[_TILT, n]
    return exponent + cross.shape * math.log(tilts) + direct.shape * math.log(terms[_TILT, n])


@kernel()
def _lay_nodes(
    c: float, width: float, bend: float, exp_u: float, exp_step: float, lanes: Vector
) -> float:
    """Write z(u) for the next block of nodes, with no path in M yet. Returns the next exp(u)."""
    for i in range(BLOCK):
        lanes[_SPARE + i] = exp_u
        exp_u *= exp_step
    for i in range(BLOCK):
        rising, falling = 0.5 * lanes[_SPARE + i], 0.5 / lanes[_SPARE + i]
        cosh, sinh = rising + falling, rising - falling
        store(lanes, _Z, i, complex(width * bend * (cosh - 1), width * sinh))
        store(lanes, _PRODUCT, i, 1 + 0j)
        store(lanes, _EXPONENT, i, complex(c, 0.0))
        lanes[_WINDINGS + i] = 0.0
    return exp_u


@kernel()
def _factor(pole: float, z: complex) -> complex:
    """f = 1 / (1 - pole z)."""
    conjugate = complex(1 - pole * z.real, pole * z.imag)
    return scaled(1 / norm(conjugate), conjugate)


@kernel()
def _multiply_cross_paths(n: int, terms: Matrix, lanes: Vector) -> None:
    """PRODUCT = prod_j f_j,  and  EXPONENT = c + sum_j drift_j f_j,  over the cross paths."""
    for j in range(n):
        pole, drift = terms[_POLE, j], terms[_DRIFT, j]
        for i in range(BLOCK):
            f, before = _factor(pole, load(lanes, _Z, i)), load(lanes, _PRODUCT, i)
            after = before * f
            lanes[_WINDINGS + i] += 1.0 if (before.imag >= 0) & (after.imag < 0) else 0.0
            store(lanes, _PRODUCT, i, after)
            store(lanes, _EXPONENT, i, load(lanes, _EXPONENT, i) + scaled(drift, f))


@kernel()
def _multiply_direct_path(n: int, laws: Laws, terms: Matrix, lanes: Vector) -> None:
    """Bring in f_n and the shapes, so that  M(s) / M(saddle) = PRODUCT * exp(EXPONENT)."""
    (direct, cross), pole, drift = laws, terms[_POLE, n], terms[_DRIFT, n]
    for i in range(BLOCK):
        z = load(lanes, _Z, i)
        f = _factor(pole, z)
        store(lanes, _EXPONENT, i, z * (load(lanes, _EXPONENT, i) + scaled(drift, f)))
        store(lanes, _VALUE, i, f)
    if direct.shape == 1 and cross.shape == 1:
        for i in range(BLOCK):
            store(lanes, _PRODUCT, i, load(lanes, _PRODUCT, i) * load(lanes, _VALUE, i))
        return
    for i in range(BLOCK):  # a power is the exponential of a logarithm, on its continuous branch
        log_cross = _log(load(lanes, _PRODUCT, i)) + 2j * math.pi * lanes[_WINDINGS + i]
        logs = cross.shape * log_cross + direct.shape * _log(load(lanes, _VALUE, i))
        store(lanes, _EXPONENT, i, load(lanes, _EXPONENT, i) + logs)
        store(lanes, _PRODUCT, i, 1 + 0j)


@kernel()
def _log(z: complex) -> complex:
    return complex(0.5 * math.log(norm(z)), math.atan2(z.imag, z.real))


@kernel()
def _exponentiate(width: float, bend: float, lanes: Vector) -> None:
    """Multiply PRODUCT by dz / du and the trapezoid's weight, and write exp(EXPONENT) to VALUE."""
    for i in range(BLOCK):
        z = load(lanes, _Z, i)
        direction = complex(bend * z.imag, z.real / bend + width)
        weight = 0.5 if z.imag == 0 else 1.0
        store(lanes, _PRODUCT, i, load(lanes, _PRODUCT, i) * scaled(weight, direction))
        store(lanes, _VALUE, i, exp_by_series(load(lanes, _EXPONENT, i)))


@kernel()
def _integrand(i: int, lanes: Vector) -> complex:
    """Return M ds at a node, relative to M at the saddle."""
    exponent, exponential = load(lanes, _EXPONENT, i), load(lanes, _VALUE, i)
    if norm(exponent) > SERIES_RADIUS * SERIES_RADIUS:
        turn = complex(math.cos(exponent.imag), math.sin(exponent.imag))
        exponential = scaled(math.exp(exponent.real), turn)
    return load(lanes, _PRODUCT, i) * exponential


@kernel()
def _add_slopes(n: int, laws: Laws, terms: Matrix, lanes: Vector) -> None:
    """Add the block's nodes to the derivative of the integral by each w_j. Its integrand is

    M ds * tilt_j f_j * (1 - los + los tilt_j f_j).
    """
    for j in range(n + 1):
        pole, tilt = terms[_POLE, j], terms[_TILT, j]
        los = laws.cross.los if j < n else laws.direct.los
        for i in range(BLOCK):
            f = _factor(pole, load(lanes, _Z, i))
            once = load(lanes, _VALUE, i) * f
            lanes[_SPARE + i] = (1 - los) * once.imag + los * tilt * (once * f).imag
        total = 0.0
        for i in range(BLOCK):
            total += lanes[_SPARE + i]
        terms[SLOPE, j] += tilt * total
