"""The base of the spec's sections."""

from typing import Any

from pydantic import BaseModel, ConfigDict

from pricespec.spec.descriptions import field_descriptions


def _add_descriptions(schema: dict[str, Any], section: type[BaseModel]) -> None:
    for name, text in field_descriptions(section).items():
        schema["properties"][name] |= {"description": text} if text else {}


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True, json_schema_extra=_add_descriptions
    )
