"""`write_report`: one self-contained HTML page, with its Touchstone and netCDF files."""

import base64
import io
from collections.abc import Callable
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any

import xarray as xr

from .. import __version__
from ..antenna import LensAntenna
from ..checks import limits
from ..checks.errors import LensError, holding_warnings, warn_validity
from ..design.record import Design, as_design
from ..design.requirements import COUPLING, ECHO, GAIN
from ..io.atomic import filling
from ..io.text import PathLike, as_path
from ..lenses.base import Lens
from ..quantities import units
from ..shop.style import plain_style
from ..solvers.narration import narrating
from . import comparison, measured, plots
from .feeds import names_in, two_ports
from .field import plot_field
from .files import DATA_FILES, write_data
from .results import METHOD_NAMES, Results, solve
from .section import plot_lens
from .summary import (
    ROUGH_LOBES,
    by_feed,
    costs,
    dimensions,
    gain_names,
    line_source,
    performance,
)
from .verdict import TITLES, draw_limit, draw_requirement, verdict_rows, verdict_sentence

_STYLE = {
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.hashsalt": "lens",
}
_CAUSE_NAMES = {"ep_r": "Permittivity", "feed_position": "Feed position"}
_LIMITED = {GAIN: "gain", ECHO: "match", COUPLING: "coupling"}
_MEASURED = {
    "match": "match_measured",
    "gain": "realized_gain_measured",
    "pattern": "pattern_measured",
}
# In wavelengths. The picture of a larger lens would be slow, and too coarse for its waves.
_LARGEST_FIELD = 40

_Figures = dict[str, Callable[..., object]]


def write_report(
    design: Design | LensAntenna | Lens,
    folder: PathLike,
    *,
    fullwave: int | None = None,
    trials: int | None = None,
) -> list[Path]:
    """Write `report.html`, `lens.s2p` and `sweep.nc` into `folder`, all or none; return the paths.

    A design with a mount is shown as built, beside the bare lens. A horn that has a port, or a
    feed network, adds `antenna.s1p`, the whole antenna's S11. With N feeds those two files have
    N + 1 and N ports. `pattern.csv` and `pattern.cut` hold the cuts that are shown. A report that
    takes long says on standard error what it is doing.

    Parameters
    ----------
    fullwave
        By default all is by full wave, or by rays if a full-wave sweep would take over five
        minutes. A number asks for rays with that many full-wave points marked over them, which are
        also saved as `fullwave.nc`; 0 gives rays alone. Rays do not model a mount, so with one any
        number but 0 gives full wave throughout.
    trials
        For the tolerances, in place of the design's own number. 0 leaves them out.
    """
    return solve_and_write(as_design(design), folder, fullwave, trials)[1]


def solve_and_write(
    design: Design, folder: PathLike, fullwave: int | None, trials: int | None
) -> tuple[Results, list[Path]]:
    """`write_report`, with the results that it shows."""
    if fullwave is not None:
        fullwave = units.count(fullwave, "fullwave", 0, limits.FREQUENCY_POINTS)
    if trials is not None and units.count(trials, "trials", 0, limits.TRIALS) == 1:
        raise LensError("trials=1 shows no spread. Ask for 2 or more, or for 0 to skip them.")
    with filling(folder, family=("report.html", *DATA_FILES)) as scratch, narrating() as say:
        results = solve(design, fullwave, trials, say)
        if results.warnings:
            warn_validity(" ".join(results.warnings))
        files = write_data(design, results, scratch)
        say("Drawing the field and the page")
        with holding_warnings():
            page = _render(design, results, files)
        (scratch / "report.html").write_text(page, "utf-8", "replace")
        return results, [as_path(folder) / file.name for file in sorted(scratch.iterdir())]


def _at_the_guide(sweep: xr.Dataset) -> bool:
    return "input_reflection" in sweep and not sweep.attrs.keys() & {"feed_network", "adapter"}


def _render(design: Design, results: Results, files: list[str]) -> str:
    import jinja2

    antenna, compared = design.antenna, results.comparison
    mount, drawings = _mount(design, results.notes)
    figures = _figures(design, results) | drawings
    others = {"bare lens": results.bare, "start": results.start}
    source = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(source).render(
        title=design.title,
        frequency=units.text(antenna.model.design_frequency, units.FREQUENCY, 7),
        results=results,
        verdict=[]
        if (verdict := results.verdict) is None
        else verdict_rows(verdict, results.study),
        verdict_sentence="" if verdict is None else verdict_sentence(verdict),
        titles=TITLES,
        differences=[] if compared is None else measured.difference_rows(compared),
        conclusion="" if compared is None else measured.conclusion(compared),
        names=METHOD_NAMES,
        rough_lobes=ROUGH_LOBES,
        line_source=line_source(antenna),
        headline=performance(antenna, results),
        others={name: performance(antenna, other) for name, other in others.items() if other},
        costs=costs(results),
        gain_name=results.leading[1],
        by_feed=by_feed(antenna, results),
        steered=antenna.model.is_steered,
        files=files,
        gain_names=gain_names(results.sweep),
        at_the_guide=_at_the_guide(results.sweep),
        dimensions=dimensions(results.antenna if design.lattice else antenna),
        added="lattice" if design.lattice else "mount",
        figures={name: _image(draw) for name, draw in figures.items()},
        causes=[] if results.study is None else _causes(results.study),
        mount=mount,
        version=__version__,
    )


def _causes(study: xr.Dataset) -> list[tuple[str, str, float]]:
    return [
        (_CAUSE_NAMES.get(cause, cause.capitalize()), study.attrs[f"{cause}_deviation"], share)
        for cause, share in zip(study.cause.values, study.share.values, strict=True)
        if share > 0
    ]


def _mount(design: Design, notes: list[str]) -> tuple[Any, _Figures]:
    """The assembly and its drawings, if the design has a mount."""
    if "mount" not in design.arguments:
        return None, {}
    from ..shop.kit import assembly_of
    from ..shop.views import draw_assembly

    try:
        assembly = assembly_of(design)
    except LensError as error:
        notes.append(f"The mount is left out: {error}")
        return None, {}
    assert assembly is not None
    return assembly, {v: partial(draw_assembly, assembly, view=v) for v in ("picture", "side")}


def _figures(design: Design, results: Results) -> _Figures:
    sweep, checks = results.sweep, results.checks
    matched = [None if result is None else _as_if_matched(result) for result in (sweep, checks)]
    figures: _Figures = {
        "lens": partial(plot_lens, results.antenna),
        "s": partial(plots.plot_s_parameters, sweep, fullwave=checks),
        "match": partial(plots.plot_match, _as_if_matched(sweep), fullwave=matched[1]),
        "gain": partial(plots.plot_gain, sweep, fullwave=checks),
        "pattern": partial(plots.plot_pattern, results.pattern, fullwave=results.check_pattern),
    }
    if len(names := names_in(sweep)) > 1:
        figures["coupling"] = partial(plots.plot_match, sweep, fullwave=checks, coupling=True)
    if len(names) == 2:
        pair = names[0], names[1]
        figures["two_way"] = partial(figures["pattern"], two_way=pair)
    if (compared := results.comparison) is not None:
        figures |= measured.figures_of(compared)
        for curves, variable in _MEASURED.items():
            if variable in compared and len(names) < 2:
                figures[curves] = partial(figures[curves], measured=compared)
    wanted = design.model.requirements
    for name in wanted.limits if wanted else ():
        assert wanted is not None
        figures[f"limit_{name}"] = partial(
            draw_requirement, wanted, name, design.antenna.model, sweep
        )
        if plot := _LIMITED.get(name):
            figures[plot] = partial(_both, figures[plot], partial(draw_limit, wanted, name, sweep))
    frame, problem = design.antenna.lens.model.frame, results.antenna.model
    if problem.shape.kind == "plates":
        figures["index"] = partial(plots.plot_index, sweep)
    size = max(problem.diameter, frame.height or 0, frame.focal_length / 2)
    if size <= _LARGEST_FIELD * frame.wavelength:
        figures["field"] = partial(plot_field, results.antenna, method=results.method)
    if results.budget is not None:
        figures["loss"] = partial(plots.plot_loss, _down_to(results.at_design, results.budget))
    if results.study is not None:
        figures["tolerance"] = partial(plots.plot_tolerance, results.study)
    if results.start is not None:
        figures["both_outlines"] = partial(comparison.draw_outlines, results, results.start)
        figures["both_patterns"] = partial(comparison.draw_patterns, results, results.start)
    if results.bare is not None:
        figures["bare_patterns"] = partial(comparison.draw_patterns, results, results.bare)
    if results.start is not None or results.bare is not None:
        figures["both_gains"] = partial(comparison.draw_gain, results)
        figures["both_echoes"] = partial(comparison.draw_echo, results)
    return figures


def _both(first: Callable[..., object], second: Callable[..., object], ax: Any) -> None:
    first(ax=ax)
    second(ax=ax)


def _down_to(point: xr.Dataset, budget: xr.Dataset) -> xr.Dataset:
    """The budget by rays, with one more cause that brings it to the gain at the `point`."""
    rest = (budget.gain - point.gain).expand_dims(cause=["what_rays_miss"])
    return xr.concat([budget.loss, rest], "cause").to_dataset(name="loss")


def _as_if_matched(sweep: xr.Dataset) -> xr.Dataset:
    """Without a feed network, the connector of a matched feed sees the lens's echo alone."""
    if "input_reflection" in sweep:
        return sweep
    return sweep.assign(input_reflection=two_ports(sweep).s.sel(port_out=1, port_in=1, drop=True))


def _image(draw: Callable[..., object]) -> str:
    """A plot as the address of an inline SVG picture."""
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    with plain_style(_STYLE):
        layout = ConstrainedLayoutEngine()
        figure = Figure(figsize=(4.8, 3.3), dpi=72, layout=layout)
        FigureCanvasSVG(figure)
        draw(ax=figure.subplots())
        # Left to itself, savefig would draw everything once more for the layout.
        layout.execute(figure)
        figure.set_layout_engine(None)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="svg", dpi=200, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
