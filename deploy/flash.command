#!/bin/sh
# macOS opens this in Terminal when it is double-clicked, whereas it opens flash.py in an editor.
exec python3 "$(dirname "$0")/flash.py" "$@"
