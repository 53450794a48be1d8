#!/bin/sh
# Runs the tests that use FFmpeg on the oldest PyAV that camd allows, and on the newest that this Python can get.
set -eu
cd "$(dirname "$0")/../.."
oldest=$(sed -n 's/^ *"av>=\([0-9.]*\)",.*/\1/p' pyproject.toml)
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
"${1:-python3}" -m venv "$folder"
for av in "av==$oldest" av; do
  "$folder/bin/pip" install --quiet --disable-pip-version-check --upgrade --editable '.[dev]' "$av"
  "$folder/bin/python" -c 'import av; print("PyAV", av.__version__, "with FFmpeg", av.ffmpeg_version_info)'
  "$folder/bin/pytest" --quiet --disable-warnings tests/capture tests/service/test_camera_faults.py \
    tests/publish/test_evidence.py tests/publish/test_encoded_clips.py
done
