"""Values as a spec writes them."""

import json

_YAML_WORDS = {"null", "yes", "no", "on", "off", "true", "false"}


def yaml_value(value: object) -> str:
    """A mapping, a list or a scalar as one line of YAML."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{yaml_text(key)}: {yaml_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return yaml_value(value[0]) if len(value) == 1 else f"[{', '.join(map(yaml_value, value))}]"
    return yaml_text(str(value))


def yaml_text(text: str) -> str:
    """Text as a spec can hold it anywhere, quoted only if it must be."""
    is_plain = all(character.isalnum() or character in "_./ -" for character in text) and text == text.strip(" -")
    return text if text and is_plain and text.lower() not in _YAML_WORDS else json.dumps(text, ensure_ascii=False)
