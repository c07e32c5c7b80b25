"""Design and analysis of metal-plate and dielectric microwave lenses for scikit-rf."""

from . import formulas
from .errors import LensError, ValidityWarning
from .feeds.gaussian import GaussianFeed
from .lenses.dielectric import DielectricLens
from .lenses.flat import FlatPlateLens
from .lenses.plate import PlateLens
from .media.plates import MetalPlates
from .antenna import LensAntenna
from .feeds.horn import PyramidalHorn
from .feeds.two_port import feed_two_port
from .io.netcdf import load, save, to_network
from .io.patterns.reader import read_pattern
from .io.touchstone import read_touchstone
