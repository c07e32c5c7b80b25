"""A measured feed as a two-port that cascades with a lens."""

import numpy as np
from skrf.network import Network

from ..checks.errors import LensError, shown, warn_doubts
from ..numerics.arrays import Mask
from ..quantities import units
from ..quantities.units import ETA0, FrequencyLike, QuantityLike, ghz


def feed_two_port(network: Network, *, delay: QuantityLike = 0) -> Network:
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
    """
    result = completed(network, units.scalar(delay, "delay", units.TIME))
    warn_doubts(result.f, network_doubts(result))
    return result


def completed(network: Network, delay: float = 0.0) -> Network:
    """`feed_two_port` with the delay in seconds, and without its warning."""
    source = _power_waves(network)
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


def network_doubts(two_port: Network) -> dict[str, Mask]:
    """Where a completed feed cannot be believed."""
    reason = "the feed reflects more than it receives, so check its calibration"
    return {reason: np.abs(two_port.s[:, 0, 0]) > 1 + 1e-9}


def _power_waves(network: Network) -> Network:
    """A checked copy in power waves, the only kind whose |S|^2 is power at a complex reference."""
    if not isinstance(network, Network):
        raise LensError(
            f"The feed network must be a skrf.Network, not {shown(network)}. "
            "read_touchstone(path) reads one from a file."
        )
    units.frequencies(network.frequency, "the feed network's frequency")
    if network.nports > 2:
        raise LensError(
            f"The feed network has {network.nports} ports, but a feed has one or two. "
            "Pick them with network.subnetwork([...])."
        )
    for usable, fault in (
        (np.isfinite(network.s).all(axis=(1, 2)), "holds a value that is not finite"),
        ((network.z0.real > 0).all(axis=1), "has a reference impedance that carries no power"),
    ):
        if not usable.all():
            raise LensError(
                f"The feed network {fault} at {ghz(network.f[~usable][0])}, and at "
                f"{np.sum(~usable) - 1} more points. Crop it to the band where the feed works."
            )
    result = network.copy()
    if result.s_def != "power" and np.any(result.z0.imag):
        result.renormalize(result.z0, s_def="power")
    return result


def on_grid(feed: Network, frequency: FrequencyLike | None) -> Network:
    """The feed at `frequency`, which has to be among its own points: interpolation invents loss."""
    if frequency is None:
        return feed
    hertz = units.frequencies(frequency)
    nearest = np.rint(np.interp(hertz, feed.f, np.arange(len(feed)))).astype(int)
    missing = np.abs(feed.f[nearest] - hertz) > 1e-7 * hertz
    if missing.any():
        raise LensError(
            f"frequency includes {ghz(hertz[missing][0])}, where feed_network has no point; its "
            f"nearest is {ghz(feed.f[nearest][missing][0])}. Leave frequency out to use its grid."
        )
    nearest = np.unique(nearest)
    grid = units.skrf_frequency(feed.f[nearest])
    return Network(frequency=grid, s=feed.s[nearest], z0=feed.z0[nearest], name=feed.name)
