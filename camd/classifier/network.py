"""SigLIP 2's image tower, in numpy. Activations have a row for each feature and a column for each patch."""

import numpy as np

from camd.classifier.questions import GRID
from camd.classifier.weights import HEADS, HIDDEN, LAYERS, PATCH, WIDTH, Weights

PATCHES, HEAD_WIDTH = GRID * GRID, WIDTH // HEADS
_NORM_EPSILON = 1e-6
_GELU_ROWS = 128  # at a time, so that its steps stay in the cache
_GELU_LINEAR, _GELU_CUBIC = np.float32(0.7978845608), np.float32(0.7978845608 * 0.044715)
_ATTENTION_SCALE = np.float32(HEAD_WIDTH**-0.5)


class Network:
    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        self._state, self._change = np.empty((2, WIDTH, PATCHES), np.float32)
        self._wide = np.empty((HIDDEN, PATCHES), np.float32)

    def embed(self, image: np.ndarray, regions: np.ndarray) -> np.ndarray:
        """One unit vector for each region, which is a row of flags for the patches that it holds.

        `image` is the planes R, G and B, from -1 to 1. Further regions cost next to nothing.
        """
        state = self._state
        patches = image.reshape(3, GRID, PATCH, GRID, PATCH).transpose(0, 2, 4, 1, 3).reshape(WIDTH, PATCHES)
        self._linear("embeddings.patch_embedding.", patches, state)
        state += self._weights.vector("embeddings.position_embedding.weight").reshape(PATCHES, WIDTH).T
        for layer in (f"encoder.layers.{number}" for number in range(LAYERS)):
            state += self._attend(layer, self._norm(f"{layer}.layer_norm1", state, self._change))
            state += self._mlp(layer, self._norm(f"{layer}.layer_norm2", state, self._change), self._wide)
        vectors = self._pool(self._norm("post_layernorm", state, self._change), regions).T
        return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))

    def _attend(self, layer: str, values: np.ndarray) -> np.ndarray:
        """Overwrites `values` with its result."""
        *parts, mixed = self._wide.reshape(4, WIDTH, PATCHES)
        for name, part in zip("qkv", parts, strict=True):
            self._linear(f"{layer}.self_attn.{name}_proj.", values, part)
        parts[0] *= _ATTENTION_SCALE
        heads = (part.reshape(HEADS, HEAD_WIDTH, PATCHES) for part in (*parts, mixed))
        for query, key, value, result in zip(*heads, strict=True):
            _mix(value, key.T @ query, result)
        return self._linear(f"{layer}.self_attn.out_proj.", mixed, values)

    def _pool(self, values: np.ndarray, regions: np.ndarray) -> np.ndarray:
        """A learnt probe attends to each region's patches."""
        probe, projected = self._weights.vector("head.probe")[:, None], self._wide[: 3 * WIDTH]
        queries = self._linear("head.attention.in_proj_", probe, np.empty((3 * WIDTH, 1), np.float32))[:WIDTH]
        _, keys, values = self._linear("head.attention.in_proj_", values, projected).reshape(
            3, WIDTH, PATCHES
        )
        outside = np.where(regions.T, np.float32(0), np.float32(-np.inf))
        mixed, pooled = np.empty((2, WIDTH, len(regions)), np.float32)
        heads = (
            it.reshape(HEADS, HEAD_WIDTH, -1) for it in (queries * _ATTENTION_SCALE, keys, values, mixed)
        )
        for query, key, value, result in zip(*heads, strict=True):
            _mix(value, key.T @ query + outside, result)
        self._linear("head.attention.out_proj.", mixed, pooled)
        wide = np.empty((HIDDEN, len(regions)), np.float32)
        return np.asarray(pooled + self._mlp("head", self._norm("head.layernorm", pooled, mixed), wide))

    def _mlp(self, layer: str, values: np.ndarray, wide: np.ndarray) -> np.ndarray:
        """Overwrites `values` with its result."""
        self._linear(f"{layer}.mlp.fc1.", values, wide)
        for top in range(0, HIDDEN, _GELU_ROWS):
            _gelu(wide[top : top + _GELU_ROWS])
        return self._linear(f"{layer}.mlp.fc2.", wide, values)

    def _linear(self, name: str, values: np.ndarray, out: np.ndarray) -> np.ndarray:
        scales, biases = (self._weights.vector(name + part)[:, None] for part in ("weight", "bias"))
        for rows, block in self._weights.blocks(name + "weight"):
            result = np.matmul(block, values, out=out[rows])
            result *= scales[rows]
            result += biases[rows]
        return out

    def _norm(self, name: str, values: np.ndarray, out: np.ndarray) -> np.ndarray:
        np.subtract(values, values.mean(axis=0), out=out)
        out *= 1 / np.sqrt(np.einsum("fp,fp->p", out, out) / WIDTH + _NORM_EPSILON)
        out *= self._weights.vector(f"{name}.weight")[:, None]
        out += self._weights.vector(f"{name}.bias")[:, None]
        return out


def _mix(values: np.ndarray, scores: np.ndarray, out: np.ndarray) -> None:
    """Weighs the values by the softmax of each column of scores."""
    scores -= scores.max(axis=0)
    np.exp(scores, out=scores)
    np.matmul(values, scores, out=out)
    out /= scores.sum(axis=0)


def _gelu(values: np.ndarray) -> None:
    """In its tanh form, as the model was trained."""
    gate = values * values
    gate *= _GELU_CUBIC
    gate += _GELU_LINEAR
    gate *= values
    np.tanh(gate, out=gate)
    gate *= 0.5
    gate += 0.5
    values *= gate
