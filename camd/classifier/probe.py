"""Exits with 0 if the model's file is here. A daemon asks so, to import none of this folder."""

import sys

from camd.classifier import model


def main() -> None:
    sys.exit(0 if model.find() else 1)
