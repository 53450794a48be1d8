"""Print a video's events as JSON lines: python print_events.py VIDEO"""

import sys

import camd

pipeline = camd.Pipeline(camd.load_settings(overrides=["camera.name=porch"]))
with camd.Recording(sys.argv[1]) as video:
    for frame in video:
        for event in pipeline.process(frame):
            print(event.to_json().decode())
for event in pipeline.finish():
    print(event.to_json().decode())
