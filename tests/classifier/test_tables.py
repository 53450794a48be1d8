"""The stored vectors belong to the descriptions beside them."""

import numpy as np
import pytest
import tomlkit

from camd.classifier.looking import TABLES


@pytest.mark.parametrize("path", sorted(TABLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_vectors_were_made_from_these_descriptions(path):
    written = tomlkit.parse(path.read_text())
    pairs = [(group, text) for group, texts in written["groups"].items() for text in texts]
    with np.load(path.with_suffix(".npz")) as table:
        assert list(zip(table["groups"], table["texts"], strict=True)) == pairs
        assert table["templates"].tolist() == written["templates"]
        assert np.linalg.norm(table["vectors"].astype(float), axis=1) == pytest.approx(1, abs=0.01)
