"""A made-up image, and where PyTorch's vector of it is stored."""

from pathlib import Path

import numpy as np

from camd.classifier.weights import SIDE

REFERENCE_VECTOR = Path(__file__).with_name("pattern.npy")


def pattern_image() -> np.ndarray:
    """As the classifier's network takes it. No two planes, and no two directions, are alike."""
    y, x = np.mgrid[:SIDE, :SIDE]
    return np.float32([np.sin(x / 9), np.cos(y / 13), np.sin(x * y / 900)])
