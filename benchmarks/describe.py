"""Turns the classifier's descriptions into vectors, and stores PyTorch's vector of a test pattern.

Only this script needs PyTorch and transformers. It downloads the whole model, 1.5 GB, or reads a folder.
"""

import argparse
from pathlib import Path

import numpy as np
import tomllib
import torch
from transformers import AutoModel, AutoTokenizer

from camd.classifier.looking import TABLES
from camd.classifier.model import REPOSITORY, REVISION
from rigs.pattern import REFERENCE_VECTOR, pattern_image

TOKENS = 64  # The model was trained on texts padded to this length.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", type=Path, default=sorted(TABLES.glob("*.toml")))
    parser.add_argument("--model", default=REPOSITORY)
    arguments = parser.parse_args()
    model = AutoModel.from_pretrained(arguments.model, revision=REVISION)
    tokenizer = AutoTokenizer.from_pretrained(arguments.model, revision=REVISION)
    torch.set_grad_enabled(False)
    for path in arguments.tables:
        table = tomllib.loads(path.read_text())
        groups, texts = zip(
            *((name, it) for name, some in table["groups"].items() for it in some), strict=True
        )
        vectors = []
        for text in texts:
            sentences = [template.format(text) for template in table["templates"]]
            tokens = tokenizer(sentences, padding="max_length", max_length=TOKENS, return_tensors="pt")
            vectors.append(unit(unit(model.text_model(tokens.input_ids).pooler_output.numpy()).mean(axis=0)))
        arrays = {"groups": groups, "texts": texts, "vectors": np.float16(vectors)}
        np.savez_compressed(path.with_suffix(".npz"), templates=table["templates"], **arrays)
    pooled = model.vision_model(torch.from_numpy(pattern_image())[None]).pooler_output
    np.save(REFERENCE_VECTOR, np.float16(unit(pooled.numpy()[0])))


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


if __name__ == "__main__":
    main()
