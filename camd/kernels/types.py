"""Annotations for kernel arguments: the element type, then the number of dimensions."""

from typing import Annotated

import numpy as np

from camd.kernels.declare import Array

Bytes1 = Annotated[np.ndarray, Array(np.uint8, 1)]
Bytes2 = Annotated[np.ndarray, Array(np.uint8, 2)]
Bytes3 = Annotated[np.ndarray, Array(np.uint8, 3)]
Borrowed2 = Annotated[np.ndarray, Array(np.uint8, 2, readonly=True)]
Words1 = Annotated[np.ndarray, Array(np.uint16, 1)]
Ints1 = Annotated[np.ndarray, Array(np.int32, 1)]
Ints2 = Annotated[np.ndarray, Array(np.int32, 2)]
Floats1 = Annotated[np.ndarray, Array(np.float32, 1)]
Floats2 = Annotated[np.ndarray, Array(np.float32, 2)]
Floats3 = Annotated[np.ndarray, Array(np.float32, 3)]
