import json


def command() -> None:
    """Print the JSON Schema of a spec, for editors."""
    from pricespec.spec.schema import json_schema

    print(json.dumps(json_schema(), indent=2))
