"""`write_report`: one self-contained HTML page, with its Touchstone and netCDF files."""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..antenna import LensAntenna
from ..checks import limits
from ..checks.errors import ValidityWarning, warn_validity
from ..design.record import Design, as_design
from ..io.atomic import filling
from ..io.netcdf import save, to_network
from ..io.networks.touchstone import write_touchstone
from ..io.text import PathLike, as_path, one_line
from ..lenses.base import Lens
from ..quantities import units
from . import plots
from .section import plot_lens
from .summary import dimensions, performance

_STYLE = {
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.hashsalt": "lens",
}
_CAUSE_NAMES = {"ep_r": "Permittivity", "feed_position": "Feed position"}


@dataclass(frozen=True)
class _Results:
    """Everything that the page shows. The full-wave ones are there only on request."""

    sweep: xr.Dataset
    at_design: xr.Dataset
    pattern: xr.Dataset
    study: xr.Dataset
    full_sweep: xr.Dataset | None
    full_pattern: xr.Dataset | None

    @property
    def warnings(self) -> list[str]:
        results = self.sweep, self.at_design, self.full_sweep
        texts = [result.attrs.get("warnings", "") for result in results if result is not None]
        return list(dict.fromkeys("\n".join(filter(None, texts)).splitlines()))


def write_report(
    design: Design | LensAntenna | Lens, folder: PathLike, *, fullwave: int = 0
) -> list[Path]:
    """Write `report.html`, `lens.s2p` and `sweep.nc` into `folder`, all or none; return the paths.

    `fullwave` is the number of full-wave points to mark over the ray curves. They are also saved,
    as `fullwave.nc`.
    """
    subject = as_design(design)
    points = units.count(fullwave, "fullwave", 0, limits.FREQUENCY_POINTS)
    with filling(folder) as scratch:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ValidityWarning)
            results = _solve(subject, points)
        if results.warnings:
            warn_validity(" ".join(results.warnings))
        save(results.sweep.assign_attrs(title=one_line(subject.title)), scratch / "sweep.nc")
        if results.full_sweep is not None:
            save(results.full_sweep, scratch / "fullwave.nc")
        ports = "Ray model. Port 1 is the feed's beam, port 2 the uniform beam on the flat face."
        comments = [subject.title, ports, repr(subject.antenna.lens), *results.warnings]
        write_touchstone(to_network(results.sweep), scratch / "lens.s2p", comments)
        (scratch / "report.html").write_text(_render(subject, results), "utf-8", "replace")
        return [as_path(folder) / file.name for file in sorted(scratch.iterdir())]


def _solve(design: Design, points: int) -> _Results:
    antenna, frequency = design.antenna, design.antenna.lens.frequency
    at_design = antenna.sweep()
    point = at_design.isel(frequency=0)
    aim = max(abs(point.beam_angle_h.item()), abs(point.beam_angle_e.item()))
    reach = min(aim + 5 * max(point.beamwidth_h.item(), point.beamwidth_e.item()), 90)
    angles: dict[str, Any] = {
        "theta": units.quantity(np.linspace(-reach, reach, 601), "degree"),
        "phi": units.quantity(
            np.array([0, 90] if antenna.lens.height or points else [0, 90, 45]), "degree"
        ),
    }
    full_sweep = full_pattern = None
    if points:  # First, since it may be refused.
        places = (
            np.linspace(0, design.model.hertz.size - 1, points)
            if points > 1
            else [design.model.hertz.size // 2]
        )
        chosen = units.quantity(design.model.hertz[np.unique(np.rint(places).astype(int))], "hertz")
        full_sweep = antenna.sweep(chosen, feed_network=design.model.network, method="fullwave")
        full_pattern = antenna.pattern(frequency, **angles, method="fullwave")
    pattern = antenna.pattern(frequency, **angles)
    return _Results(
        design.sweep(), at_design, pattern, design.tolerance_study(), full_sweep, full_pattern
    )


def _render(design: Design, results: _Results) -> str:
    import jinja2

    antenna, study = design.antenna, results.study
    causes = [
        (_CAUSE_NAMES.get(cause, cause.capitalize()), study.attrs[f"{cause}_deviation"], share)
        for cause, share in zip(study.cause.values, study.share.values, strict=True)
        if share > 0
    ]
    source = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
        source
    )
    return template.render(
        title=design.title,
        frequency=units.text(antenna.lens.model.frame.frequency, units.FREQUENCY, 7),
        headline=performance(antenna, results.at_design),
        warnings=results.warnings,
        dimensions=dimensions(antenna),
        figures={name: _image(draw) for name, draw in _figures(antenna, results).items()},
        feed_network=results.sweep.attrs.get("feed_network"),
        study={name: study[name].item() for name in ("gain_mean", "gain_std", "gain_low")},
        trials=study.sizes["trial"],
        causes=causes,
        fullwave=results.full_pattern and results.full_pattern.gain.max().item(),
        version=metadata.version("skrf-lens"),
    )


def _figures(antenna: LensAntenna, results: _Results) -> dict[str, Callable[..., object]]:
    sweep, full = results.sweep, results.full_sweep
    matched = [_as_if_matched(result) for result in (sweep, full) if result is not None]
    return {
        "lens": partial(plot_lens, antenna),
        "index": partial(plots.plot_index, sweep),
        "s": partial(plots.plot_s_parameters, sweep, fullwave=full),
        "match": partial(plots.plot_match, matched[0], fullwave=full and matched[1]),
        "gain": partial(plots.plot_gain, sweep, fullwave=full),
        "loss": partial(plots.plot_loss, results.at_design),
        "pattern": partial(plots.plot_pattern, results.pattern, fullwave=results.full_pattern),
        "tolerance": partial(plots.plot_tolerance, results.study),
    }


def _as_if_matched(sweep: xr.Dataset) -> xr.Dataset:
    """Without a feed network, the connector of a matched feed sees the lens's echo alone."""
    if "input_reflection" in sweep:
        return sweep
    return sweep.assign(input_reflection=sweep.s.sel(port_out=1, port_in=1, drop=True))


def _image(draw: Callable[..., object]) -> str:
    """A plot as the address of an inline SVG picture."""
    import matplotlib.style
    from matplotlib.figure import Figure

    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=(4.8, 3.3), layout="constrained")
        draw(ax=figure.subplots())
        buffer = io.BytesIO()
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
