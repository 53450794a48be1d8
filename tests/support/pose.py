"""The real pose model, for the tests that need it."""

from importlib.util import find_spec

from camd.pose import model
from tests.support.broker import require


def needs_model():
    """Call it first in a test or fixture. Returns the model's file."""
    path = model.find()
    require(path and find_spec("ai_edge_litert"), "the pose model (`make second-look`)")
    return path
