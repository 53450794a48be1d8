"""The events' JSON Schema: `python -m camd.publish.schema > docs/event.schema.json`."""

import json
from typing import Any

import msgspec

from camd.events import Event


def event_schema() -> dict[str, Any]:
    definitions = json.loads(json.dumps(msgspec.json.schema(Event)))["$defs"]
    event = definitions.pop("Event")
    about = {"title": "camd event", "description": "A message on the track topic or an alert topic."}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **event, **about, "$defs": definitions}


if __name__ == "__main__":
    print(json.dumps(event_schema(), indent=2))
