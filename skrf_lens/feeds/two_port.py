"""A measured feed as a two-port that cascades with a lens."""

import numpy as np
from skrf.network import Network

from ..checks.errors import LensError, shown, warn_flags
from ..numerics.arrays import Complex, Mask, Real
from ..quantities import units
from ..quantities.units import ETA0, FREQUENCY, FrequencyLike, QuantityLike, ghz

# Files round their frequencies, so two that differ by this share are the same.
_SAME_FREQUENCY = 1e-7
# A feed that passes less than this share of the power it accepts (13 dB) is hardly a feed.
_LEAST_EFFICIENCY = 0.05
# What an ordinary calibration may leave in a passive, reciprocal two-port.
_GAIN_ALLOWED, _ASYMMETRY_ALLOWED = 1.02, 0.1
# The comment of a two-port whose port 2 came with a line's impedance, and may not be a beam at all.
_RELABELLED = "Port 2 was labelled with the impedance of free space, and not renormalised to it."
# A network holds a horn if its S22 is the horn's to within this share.
_SAME_HORN = 0.1


def feed_two_port(
    network: Network, *, delay: QuantityLike = 0, port: int | None = None, name: str | None = None
) -> Network:
    """A feed's network with port 1 its connector and port 2 its beam.

    A one-port says nothing about the other three entries, so it is completed as lossless and
    reciprocal. A two-port is taken as it is. Port 2 is then labelled with the impedance of free
    space, not renormalised to it, so that ``**`` inserts no impedance step before the lens.

    Parameters
    ----------
    network
        A one-port or a two-port, with any reference impedance.
    delay
        The time from the connector to the feed's reference plane, added at port 2. It sets the
        phase of the lens's echo at the connector.
    port
        The port that the feed was on, counted from 1, in a network whose other ports are not its
        beam: an analyser's idle port, or a horn's other polarisation. Only its reflection is used.
    name
        The result's, by default that of `network`.
    """
    two_port, flags = prepared_feed(network, delay=delay, port=port)
    warn_flags(two_port.f, flags)
    two_port.name = name or two_port.name
    return two_port


def prepared_feed(
    network: Network,
    *,
    delay: QuantityLike = 0,
    port: int | None = None,
    frequency: FrequencyLike | None = None,
    band: tuple[float | None, float | None] = (None, None),
) -> tuple[Network, dict[str, Mask]]:
    """`feed_two_port` on the wanted points alone, with its flags in place of a warning.

    The points are those of `frequency`, which the network must have, or else all within `band`
    (Hz; None is open). The others are not looked at, so they may lie below the feed's cut-off.
    A result that is passed in again comes back the same, with the same flags.
    """
    seconds = units.scalar(delay, "delay", units.TIME)
    if not isinstance(network, Network):
        raise LensError(
            f"The feed network must be a skrf.Network, not {shown(network)}. "
            "read_network or read_touchstone reads one from a file."
        )
    hertz = units.frequencies(network.frequency, "the feed network's frequency")
    points = _within(hertz, *band) if frequency is None else _matching(hertz, frequency)
    source = _part(network, points, _ports(network.nports, port))
    _require_usable(source)
    if source.s_def != "power" and np.any(source.z0.imag):
        # At a complex reference, only power waves have |S|^2 for power.
        source.renormalize(source.z0, s_def="power")
    two_port = _as_two_port(source, seconds)
    if source.nports == 2 and (_was_relabelled(network) or not _ends_in_a_beam(source)):
        two_port.comments = _RELABELLED
    return two_port, network_flags(two_port)


def omitted_horn(feed: Network, horn: Complex | None) -> list[str]:
    """The warning for a prepared `feed` that looks like a pad or a cable, and replaces a `horn`.

    `horn` is the solved horn's S, if there is one. A one-port is the horn as it was measured.
    """
    if horn is None or not _was_relabelled(feed):
        return []
    own = horn[:, 1, 1]
    if np.linalg.norm(feed.s[:, 1, 1] - own) <= _SAME_HORN * np.linalg.norm(own):
        return []
    return [
        "The feed_network takes the place of the solved horn's own two-port, so realized_gain and "
        "input_reflection leave out the horn's mismatch unless that network holds it. For a pad, a "
        "cable or an adapter before the horn, give it as adapter=, or [adapter] in a design file."
    ]


def _ends_in_a_beam(two_port: Network) -> bool:
    """Whether port 2, and only that, is labelled as free space."""
    return np.isclose(two_port.z0, ETA0, rtol=1e-3).all(axis=0).tolist() == [False, True]


def _was_relabelled(network: Network) -> bool:
    return _RELABELLED in (network.comments or "")


def network_flags(two_port: Network) -> dict[str, Mask]:
    """Where a feed's two-port cannot be believed."""
    (s11, s12), (s21, _) = two_port.s.transpose(1, 2, 0)
    overreflects = np.abs(s11) > 1 + 1e-9
    amplifies = np.linalg.matrix_norm(two_port.s, ord=2) > _GAIN_ALLOWED
    one_way = np.abs(s21 - s12) > _ASYMMETRY_ALLOWED
    blocks = np.abs(s21) ** 2 < _LEAST_EFFICIENCY * (1 - np.abs(s11) ** 2) - 1e-12
    return {
        "the feed reflects more than it receives, so check its calibration": overreflects,
        "the feed network is not passive and reciprocal, as an antenna is, so the realized gain "
        "includes an amplifier, an isolator or an error of calibration": ~overreflects
        & (amplifies | one_way),
        "the feed network passes under 5% of the power that it accepts; if its port 2 is not the "
        "beam, name the feed's own port, as in feed_two_port(network, port=1)": blocks & ~amplifies,
    }


def _ports(count: int, port: object) -> np.ndarray:
    if port is not None:
        return np.array([units.count(port, "port", 1, count) - 1])
    if count > 2:
        raise LensError(
            f"The feed network has {count} ports, but a feed has one or two. Name the feed's own, "
            "as in feed_two_port(network, port=1), or pick two with network.subnetwork([0, 1])."
        )
    return np.arange(count)


def _within(hertz: Real, low: float | None, high: float | None) -> np.ndarray:
    inside = hertz >= (low or 0) * (1 - _SAME_FREQUENCY)
    inside &= hertz <= (high or np.inf) * (1 + _SAME_FREQUENCY)
    if not inside.any():
        raise LensError(
            f"The feed network runs from {ghz(hertz[0])} to {ghz(hertz[-1])}, and has no "
            "point between start and stop."
        )
    return np.flatnonzero(inside)


def _matching(hertz: Real, frequency: FrequencyLike) -> np.ndarray:
    """The points at `frequency`, which have to exist: interpolation invents loss."""
    wanted = units.frequencies(frequency)
    nearest = np.rint(np.interp(wanted, hertz, np.arange(hertz.size))).astype(int)
    missing = np.abs(hertz[nearest] - wanted) > _SAME_FREQUENCY * wanted
    if missing.any():
        absent, present = (
            units.text(f[missing][0], FREQUENCY, 9) for f in (wanted, hertz[nearest])
        )
        raise LensError(
            f"frequency includes {absent}, where feed_network has no point; its nearest is "
            f"{present}. Leave frequency out to use its grid."
        )
    return np.unique(nearest)


def _part(network: Network, points: np.ndarray, ports: np.ndarray) -> Network:
    """A copy of some points and ports, with any other port ended in its reference impedance."""
    return Network(
        frequency=units.skrf_frequency(network.f[points], network.frequency.unit),
        s=network.s[np.ix_(points, ports, ports)],
        z0=network.z0[np.ix_(points, ports)],
        s_def=network.s_def,
        name=network.name,
    )


def _require_usable(network: Network) -> None:
    finite = np.isfinite(network.s).all(axis=(1, 2)) & np.isfinite(network.z0).all(axis=1)
    bad = ~finite | (network.z0.real <= 0).any(axis=1)
    if not bad.any():
        return
    fault = "has a reference impedance that carries no power"
    fault = fault if finite[bad][0] else "holds a value that is not finite"
    where = ghz(network.f[bad][0]) + (f" and {bad.sum() - 1} more points" if bad.sum() > 1 else "")
    advice = "" if bad.all() else " Crop it to the band where the feed works, or sweep only that."
    raise LensError(f"The feed network {fault} at {where}.{advice}")


def _as_two_port(source: Network, delay: float) -> Network:
    passage = np.exp(-2j * np.pi * source.f * delay)
    s = np.empty((len(source), 2, 2), dtype=complex)
    if source.nports == 1:
        reflection = source.s[:, 0, 0]
        magnitude = np.abs(reflection)
        s[:, 0, 0], s[:, 1, 1] = reflection, -reflection.conj() / np.maximum(magnitude, 1)
        s[:, 0, 1] = s[:, 1, 0] = np.sqrt(np.maximum(1 - magnitude**2, 0))
    else:
        s[:] = source.s
    s[:, 1, :] *= passage[:, None]
    s[:, :, 1] *= passage[:, None]
    z0 = np.column_stack([source.z0[:, 0], np.full(len(source), ETA0)])
    return Network(frequency=source.frequency, s=s, z0=z0, name=source.name, s_def="power")
