"""A slab of plates by textbook mode matching, sharing no code and no basis with the package.

The mouth's field is a sum of the guide's own sines and cosines, and every wave is split into its
TE and TM parts about z. Lengths are in wavelengths.
"""

import numpy as np

K = 2 * np.pi


def admittance(kx, ky, ep_r, load=lambda kz: 1):
    """(wave, 2, 2) between E_x, E_y and the surface current."""
    kz = np.sqrt(ep_r * K**2 - kx**2 - ky**2 + 0j)
    kz = np.where(kz.imag > 0, -kz, kz)
    angle = np.arctan2(ky, kx)
    tm, te = (
        np.stack([np.cos(angle), np.sin(angle)], 1),
        np.stack([-np.sin(angle), np.cos(angle)], 1),
    )
    parts = ((ep_r * K / kz, tm), (kz / K, te))
    return sum((y * load(kz))[:, None, None] * v[:, :, None] * v[:, None, :] for y, v in parts)


def slab(gap, thickness, depth, ep_r, angle, plane, modes=240):
    pitch = gap + thickness
    kx0, ky = K * np.sin(angle) * np.array([plane == "h", plane == "e"])
    reach = round(modes * pitch / gap / 2)
    kx = kx0 + 2 * np.pi / pitch * np.arange(-reach, reach + 1)
    kappa = np.pi / gap * np.arange(modes + 1)

    def integral(q):
        return gap * np.exp(0.5j * q * gap) * np.sinc(q * gap / (2 * np.pi))

    plus, minus = integral(kx[:, None] + kappa), integral(kx[:, None] - kappa)
    norm = np.sqrt(np.where(kappa == 0, 1, 2) / gap / pitch)
    # E_x goes as cos and E_y as -j sin, as in a pair of plane waves.
    spectra = [norm * (plus + minus) / 2, (norm * (minus - plus) / 2)[:, 1:]]
    air = admittance(kx, ky, 1)
    outside = np.block(
        [
            [a.conj().T * air[:, i, j] @ b for j, b in enumerate(spectra)]
            for i, a in enumerate(spectra)
        ]
    )
    incident = np.concatenate([a[reach].conj() * air[reach, i, 1] for i, a in enumerate(spectra)])
    reflections = []
    for wall in (1, -1):
        guide = admittance(
            kappa, ky, ep_r, lambda kz, wall=wall: np.tanh(0.5j * kz * depth) ** wall
        )
        inside = np.block([[np.diag(guide[:, i, j])[i:, j:] for j in (0, 1)] for i in (0, 1)])
        mouth = np.linalg.solve(outside + inside, 2 * incident)
        reflections.append(spectra[1][reach] @ mouth[modes + 1 :] - 1)
    even, odd = reflections
    return (even + odd) / 2, (even - odd) / 2
