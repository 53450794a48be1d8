"""The real classifier, for the tests that need it."""

from camd.classifier import model
from tests.support.broker import require


def needs_classifier():
    """Call it first in a test or fixture. Returns the model's file."""
    path = model.find()
    require(path, "the classifier's model (`make classifier`)")
    return path
