"""The errors that docs/validation.md states."""

import numpy as np
from support import (
    hz,
    plate_lens,
    quiet,
    reference,
    reference_antenna,
    reference_errors,
    reference_medium,
)

import skrf_lens as sl


def medium():
    errors = []
    for case in reference("plate_slabs"):
        plates, depth = reference_medium(case)
        networks = {"slab": plates.slab(depth), "face": plates.interface()}
        for key in (key for key in case if key[:4] in networks):
            found = networks[key[:4]].s[0, int(key[-2]) - 1, int(key[-1]) - 1]
            errors.append(abs(found - complex(*case[key])))
    print(f"medium: {max(errors):.0e}")


def references():
    for name in ("cylindrical_lenses", "round_lenses"):
        for method in ("fullwave", "rays"):
            for case in reference(name):
                gain, s11 = reference_errors(case, method)
                size = f"{case['diameter_mm'] / 29.979:.0f} wavelengths"
                print(
                    f"{name} {method:8} {size}: {gain.min():+.2f} to {gain.max():+.2f} dB, S11 {s11.max():.3f}"
                )
    for case in reference("dielectric_lenses"):
        print(
            f"dielectric: {reference_antenna(case).sweep().gain.item() - case['gain_dbi']:+.2f} dB"
        )


def random_lenses(name, sizes, count, **form):
    """Rays less full wave, and the default grid less a fine one, on seeded random lenses."""
    random, rays, grid = np.random.default_rng(0), [], []
    while len(rays) < count:
        diameter, ratio = random.uniform(*sizes), random.uniform(0.9, 1.6)
        try:
            lens = plate_lens(
                diameter=f"{diameter} lambda",
                focal_length=f"{diameter * ratio} lambda",
                index=random.uniform(0.5, 0.72),
                center_depth=f"{random.uniform(0.4, 1.3)} lambda",
                zoned=random.random() < 0.4,
                thickness=random.choice(["0 mm", "0 mm", "1 mm"]),
                **form,
            )
        except sl.LensError:
            continue
        taper, angle = f"{random.uniform(7, 14)} dB", f"{np.arctan(0.5 / ratio)} rad"
        antenna = sl.LensAntenna(
            lens, sl.GaussianFeed(edge_taper=taper, angle=angle, frequency="10 GHz")
        )
        frequency = hz(random.uniform(9.5e9, 10.5e9))
        full = antenna.sweep(frequency, method="fullwave").drop_vars(["valid", "solved"])
        rays.append(antenna.sweep(frequency).drop_vars("valid") - full)
        if diameter < 10:
            grid.append(
                full
                - antenna.sweep(frequency, method="fullwave", accuracy="fine").drop_vars("valid")
            )
    for what, differences in (("rays", rays), ("grid", grid)):
        print(f"{name}, {what}, {len(differences)} lenses")
        for variable in (
            "gain",
            "s",
            "beamwidth_h",
            "beamwidth_e",
            "sidelobe_h",
            "sidelobe_e",
            "cross_polarization",
        ):
            values = np.array([d[variable].values.ravel() for d in differences])
            if values.size:
                mean = "" if variable == "s" else f"mean {values.mean():+.2f}"
                rms, worst = np.sqrt(np.mean(abs(values) ** 2, axis=0)), abs(values).max(axis=0)
                print(
                    f"  {variable:18} rms {rms.round(3)} worst {worst.round(3)} {mean}", flush=True
                )


if __name__ == "__main__":
    with quiet():
        medium()
        references()
        random_lenses("round, 6 to 10", (6, 10), 16)
        random_lenses("round, 10 to 16", (10, 16), 30)
        random_lenses("cylindrical, 10 to 32", (10, 32), 40, curvature="h", height="1 m")
