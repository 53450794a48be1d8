"""Exits with 0 if LiteRT and a good model are here. A daemon asks so, to import none of this folder."""

import sys
from importlib.util import find_spec

from camd.pose import model


def main() -> None:
    path = model.find()
    sys.exit(0 if path and model.is_good(path) and find_spec("ai_edge_litert") else 1)


if __name__ == "__main__":
    main()
