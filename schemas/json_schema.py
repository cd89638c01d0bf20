"""The messages as JSON Schema, for producers and consumers in other languages."""

from typing import Any

import msgspec

from schemas.messages import Input, Output


def json_schema() -> dict[str, Any]:
    """A schema that accepts any record's value. `#/$defs/Input` and `#/$defs/Output` are its two halves."""
    (inputs, outputs), definitions = msgspec.json.schema_components([Input, Output])
    definitions["Delete"]["anyOf"] = [{"required": ["u", "v"]}, {"required": ["link"]}]
    one_input = {"$ref": "#/$defs/Input"}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Treewire messages",
        "anyOf": [one_input, {"type": "array", "items": one_input}, {"$ref": "#/$defs/Output"}],
        "$defs": {"Input": inputs, "Output": outputs, **definitions},
    }
