"""`MetalPlates`: a stack of parallel plates as a scikit-rf medium."""

import math
from contextlib import suppress
from typing import Any, Self

import numpy as np
from skrf.constants import distance_dict, to_meters
from skrf.frequency import Frequency
from skrf.media import Media
from skrf.network import Network, s2s

from ..checks.errors import LensError, choice, shown, suggestion, warn_flags
from ..numerics.arrays import Complex, Mask, Real
from ..quantities import units
from ..quantities.units import C0, ETA0, LENGTH, FrequencyLike, QuantityLike
from .stack import Stack, checked_stack, plate_material

# The guided port's reference stays within this factor of free space, even at cut-off and 0 Hz.
_REFERENCE_RANGE = 1e3
_TIME_UNITS = ("s", "us", "ns", "ps")


def _stack_property(name: str, meaning: str) -> Any:
    def read(self: "MetalPlates") -> Any:
        return getattr(self._stack, name)

    def write(self: "MetalPlates", value: object) -> None:
        self._stack = _parse(**self._arguments() | {name: value})

    return property(read, write, doc=meaning)


def _impedance_property(name: str, meaning: str) -> Any:
    inherited = getattr(Media, name)

    def write(self: "MetalPlates", value: object) -> None:
        inherited.fset(self, None if value is None else units.impedance(value, name, len(self)))

    return property(inherited.fget, write, doc=meaning)


class MetalPlates(Media):
    """An infinite stack of parallel metal plates, with E along the plates.

    Parameters
    ----------
    frequency
        The sweep. It may start at 0 Hz and leave the single-mode band.
    spacing, thickness
        The clear gap between plates, and their thickness.
    ep_r, tan_d
        The filling between the plates.
    rho
        The metal: a resistivity or one of scikit-rf's material names. None is perfect.
    angle, plane
        The angle of incidence in air, across the plates (``"h"``) or along them (``"e"``).
    z0_port
        The reference impedance of the networks. The incident wave has the impedance of free space
        at any angle, so another value puts an impedance step at each port, as in any `Media`.

    Examples
    --------
    >>> plates = MetalPlates("10 GHz", spacing="18.737 mm")
    >>> plates.index.round(3), abs(plates.interface().s[:, 0, 0]).round(3)
    (array([0.6]), array([0.25]))
    """

    spacing = _stack_property("spacing", "The clear gap between plates, in metres.")
    thickness = _stack_property("thickness", "The thickness of a plate, in metres.")
    ep_r = _stack_property("ep_r", "The filling's relative permittivity.")
    tan_d = _stack_property("tan_d", "The filling's loss tangent.")
    rho = _stack_property("rho", "The metal's resistivity in ohm metres; 0 is perfect.")
    angle = _stack_property("angle", "The angle of incidence in radians.")
    plane = _stack_property("plane", "The plane of incidence, 'h' or 'e'.")
    z0_port = _impedance_property("z0_port", "The networks' reference impedance in ohms, or None.")
    z0_override = _impedance_property("z0_override", "Ohms in place of `z0_characteristic`.")

    def __init__(
        self,
        frequency: FrequencyLike,
        *,
        spacing: QuantityLike,
        thickness: QuantityLike = 0,
        ep_r: float = 1,
        tan_d: float = 0,
        rho: QuantityLike | None = None,
        angle: QuantityLike = 0,
        plane: str = "h",
        z0_port: QuantityLike | complex | Complex | None = ETA0,
    ) -> None:
        hertz = units.frequencies(frequency)
        grid = frequency if isinstance(frequency, Frequency) else units.skrf_frequency(hertz)
        super().__init__(frequency=grid, z0_port=z0_port)
        self._stack = _parse(
            spacing, angle, plane, thickness=thickness, ep_r=ep_r, tan_d=tan_d, rho=rho
        )

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in self._arguments().items())
        return f"MetalPlates({self.frequency}, {listed})"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, MetalPlates)
            and self._stack == other._stack
            and self.frequency == other.frequency
            and all(
                np.array_equal(getattr(self, name), getattr(other, name))
                for name in ("z0_port", "z0_override")
            )
        )

    def mode(self, **changes: Any) -> Self:
        """A copy with some of the constructor's arguments, or `z0_override`, changed."""
        known = ("frequency", *self._arguments(), "z0_port", "z0_override")
        for name in changes.keys() - set(known):
            raise LensError(f"MetalPlates has no argument {name!r}. {suggestion(name, known)}")
        override = changes.pop("z0_override", self._z0_override)
        ports = {"frequency": self.frequency, "z0_port": self._z0_port}
        result = type(self)(**self._arguments() | ports | changes)
        result.z0_override = override
        return result

    @property
    def gamma(self) -> Complex:
        """The propagation constant along z, in 1/m."""
        return 1j * self._stack.beta(self._k)

    @property
    def z0_characteristic(self) -> Complex:
        """The guided wave's impedance, on the scale where the incident wave's is free space's."""
        return ETA0 / self._stack.admittance(self._k)

    @property
    def index(self) -> Real:
        """The refractive index, whatever the angle; 0 below cut-off. Loss is in `alpha`."""
        return self._stack.index(self._k)

    @property
    def apparent_index(self) -> Real:
        """The phase constant along z between the plates, over that of the wave in air."""
        return self._stack.apparent_index(self._k)

    @property
    def f_cutoff(self) -> float:
        """The cut-off frequency of the lowest mode, in Hz."""
        return C0 / (self.lambda_cutoff * math.sqrt(self.ep_r))

    @property
    def lambda_cutoff(self) -> float:
        """The wavelength in the filling at cut-off, in metres."""
        return float(2 * self.spacing)

    @property
    def lambda_guide(self) -> Real:
        """The wavelength along z, in metres; infinite where no wave travels."""
        return 2 * np.pi / self._k * self.v_p / C0

    @property
    def v_p(self) -> Real:
        """The phase velocity along z, in m/s; infinite where no wave travels."""
        with np.errstate(divide="ignore"):
            return C0 / (self.apparent_index * math.cos(self.angle))

    @property
    def v_g(self) -> Real:
        """The group velocity j dw/dgamma at this fixed angle, in m/s; 0 where no wave travels."""
        return self._stack.group_velocity(self._k)

    @property
    def single_mode(self) -> Mask:
        """True where one mode propagates, with no grating lobe and no doubt about the walls."""
        return ~np.logical_or.reduce(list(self._stack.flags(self._k).values()))

    def interface(self, *, name: str | None = "interface") -> Network:
        """The face of the stack: port 1 is the air, port 2 the guided mode, both at the edges.

        Port 2's reference is the magnitude of `z0_characteristic`. It is real so that the network
        stays passive and cascades correctly with loss and below cut-off.
        """
        self._warn()
        outside, through, inside = self._stack.face(self._k).T
        admittance = self._stack.admittance(self._k)
        reference = _real_reference(admittance)
        step = (admittance - reference) / (admittance + reference)
        passing = 2 * np.sqrt(admittance * reference) / (admittance + reference)
        bounces = 1 / (1 - inside * step)
        s11 = outside + through**2 * step * bounces
        s22 = passing**2 * inside * bounces - step
        s21, z2 = through * passing * bounces, ETA0 / reference
        network = self._two_port(s11, s21, s22, ETA0, z2, name=name)
        return self._at_port_impedance(network, [0])

    def slab(self, depth: Any, unit: str | None = None, *, name: str | None = "slab") -> Network:
        """Plates `depth` deep with air on both sides, higher modes included.

        `depth` is a length, an angle or a time, as for `line`, but a bare number has no default
        `unit`.
        """
        if isinstance(depth, str) or hasattr(depth, "m_as"):
            if unit is not None:
                raise LensError(f"depth={shown(depth)} is not a bare number, so leave unit out.")
            depth, unit = _length_angle_or_time(depth, "depth")
        if unit is not None:
            depth = units.quantity(self.to_meters(units.number(depth, "depth", 0), unit), "meter")
        metres = units.positive(depth, "depth", LENGTH, or_zero=True)
        self._warn()
        s11, s21 = self._stack.slab(self._k, metres).T
        network = self._two_port(s11, s21, s11, ETA0, ETA0, name=name)
        return self._at_port_impedance(network, [0, 1])

    def line(self, d: Any, unit: str = "deg", z0: Any = None, **kwargs: Any) -> Network:
        """scikit-rf's line of the guided mode, without the faces, and finite at cut-off.

        `d` is in `unit`, degrees by default, unless it is a Quantity or a string. With no
        `z0_port` the reference is the line's own impedance; below cut-off, where that carries no
        power, it is the real one of `interface`.
        """
        if isinstance(z0, str) or "embed" in kwargs:
            return super().line(d, unit, z0, **kwargs)
        metres = self.to_meters(d, unit)
        if np.any(metres):
            warn_flags(self.frequency.f, self._stack.wall_flags(self._k))
        impedance = self.z0 if z0 is None else np.broadcast_to(z0, len(self))
        ports = _own_reference(impedance) if self.z0_port is None else self.z0_port
        step = (impedance - ports) / (impedance + ports)
        passage = np.exp(-self.gamma * metres)
        bounces = 1 / (1 - (step * passage) ** 2)
        s11, s21 = step * (1 - passage**2) * bounces, passage * (1 - step**2) * bounces
        network = self._two_port(s11, s21, s11, ports, ports, **kwargs)
        if np.any(ports.imag):  # The bounces above are those of travelling waves.
            network.s = s2s(network.s, network.z0, network.s_def, "traveling")
        return network

    def load(self, Gamma0: Any, nports: int = 1, z0: Any = None, **kwargs: Any) -> Network:
        """scikit-rf's load, on the reference of `line`, so that the two cascade below cut-off."""
        if z0 is None and self.z0_port is None:
            reference = _own_reference(self.z0)
            step = (self.z0 - reference) / (self.z0 + reference)
            Gamma0 = (step + np.ravel(Gamma0)) / (1 + step * np.ravel(Gamma0))
            z0 = np.column_stack([reference] * nports)
        return super().load(Gamma0, nports, z0, **kwargs)

    def to_meters(self, d: Any, unit: str = "deg") -> Any:
        """scikit-rf's conversion to metres, which also takes a Quantity or a string.

        As there, an angle is taken at the middle of the sweep, and a time at the mean of `v_g`
        (over the points where a wave travels).
        """
        if isinstance(d, str) or hasattr(d, "m_as"):
            d, unit = _length_angle_or_time(d)
        if not np.any(d):
            return 0.0
        unit = choice(unit, "unit", ("deg", "rad", *distance_dict, *_TIME_UNITS))
        if unit not in ("deg", "rad", *_TIME_UNITS):
            return to_meters(d, unit)
        speeds = self.v_g
        if speeds[len(self) // 2] == 0:
            raise LensError(
                f"d={shown(d)} in {unit!r} has no length, as no wave travels at the middle of the "
                'sweep. Give a length, such as "50 mm".'
            )
        if unit in _TIME_UNITS:
            return to_meters(d, unit, v_g=speeds[speeds > 0].mean())
        return self.theta_2_d(d, deg=unit == "deg")

    @property
    def _k(self) -> Real:
        return self._stack.wavenumber(units.frequencies(self.frequency))

    def _arguments(self) -> dict[str, Any]:
        stack = self._stack
        return {
            "spacing": units.text(stack.spacing, LENGTH),
            "thickness": units.text(stack.thickness, LENGTH),
            "ep_r": stack.ep_r,
            "tan_d": stack.tan_d,
            "rho": units.text(stack.rho, units.RESISTIVITY) if stack.rho else None,
            "angle": units.text(stack.angle, units.ANGLE),
            "plane": stack.plane,
        }

    def _warn(self) -> None:
        warn_flags(self.frequency.f, self._stack.flags(self._k), "`single_mode` marks the rest.")

    def _two_port(
        self, s11: Complex, s21: Complex, s22: Complex, z1: Any, z2: Any, **kwargs: Any
    ) -> Network:
        s = np.stack([s11, s21, s21, s22], axis=-1).reshape(-1, 2, 2)
        z0 = np.column_stack([np.broadcast_to(z, len(self)) for z in (z1, z2)])
        return Network(frequency=self.frequency, s=s, z0=z0, **kwargs)

    def _at_port_impedance(self, network: Network, air_ports: list[int]) -> Network:
        if self.z0_port is not None and not np.allclose(self.z0_port, ETA0, rtol=1e-14, atol=0):
            z0 = network.z0.copy()
            z0[:, air_ports] = self.z0_port[:, None]
            network.renormalize(z0)
        return network


def _parse(spacing: object, angle: object, plane: object, **material: Any) -> Stack:
    return checked_stack(
        units.positive(spacing, "spacing", LENGTH),
        *plate_material(**material),
        units.acute_angle(angle, "angle"),
        choice(plane, "plane", ("h", "e")),
    )


def _real_reference(admittance: Complex) -> Real:
    """The guided port's reference admittance, over that of free space."""
    return np.clip(np.abs(admittance), 1 / _REFERENCE_RANGE, _REFERENCE_RANGE)


def _own_reference(impedance: Complex) -> Complex:
    """The impedance itself where it carries power, and a real one where it is mostly reactive."""
    carries = impedance.real > np.abs(impedance.imag)
    return np.where(carries, impedance, ETA0 / _real_reference(ETA0 / impedance))


def _length_angle_or_time(d: object, name: str = "d") -> tuple[float, str]:
    """A line's length as a number and one of scikit-rf's units."""
    for kind, unit in ((LENGTH, "m"), (units.ANGLE, "rad"), (units.TIME, "s")):
        with suppress(LensError):
            return units.scalar(d, name, kind), unit
    return units.scalar(d, name, LENGTH), "m"  # It raises, with the cause.
