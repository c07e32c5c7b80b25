"""What a part is made of."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Material:
    """A dielectric of `ep_r` and `tan_d`, or `metal` of resistivity `rho`: 0 if it is perfect."""

    ep_r: float = 1.0
    tan_d: float = 0.0
    metal: bool = False
    rho: float = 0.0

    @property
    def permittivity(self) -> complex:
        return self.ep_r * (1 - 1j * self.tan_d)

    @property
    def index(self) -> float:
        """The magnitude of the refractive index."""
        return abs(self.permittivity) ** 0.5

    @property
    def description(self) -> str:
        return "metal" if self.metal else f"permittivity {self.ep_r:.4g}"


VACUUM, METAL = Material(), Material(metal=True)
