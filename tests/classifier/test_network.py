"""The network, with the real model. `make test-arm` runs this on a Cortex-A53 too."""

import numpy as np

from camd.classifier.network import PATCHES, Network
from camd.classifier.weights import Weights
from rigs.pattern import REFERENCE_VECTOR, pattern_image
from tests.support.classifier import needs_classifier


def test_it_gives_the_vector_that_pytorch_gives():
    regions = np.ones((2, PATCHES), bool)
    regions[1, PATCHES // 4 :] = False
    whole, top = Network(Weights(needs_classifier())).embed(pattern_image(), regions)
    reference = np.load(REFERENCE_VECTOR).astype(np.float32).ravel()
    reference /= np.linalg.norm(reference)
    print(f"cosine {whole @ reference:.5f}")
    assert whole @ reference > 0.995  # The rest is lost to the 8-bit weights.
    assert top @ whole < 0.99
