"""ENTSO-E's market documents (IEC 62325), as its Transparency Platform serves them."""

from pricespec.data.reading.formats.entsoe.document import is_entsoe
from pricespec.data.reading.formats.entsoe.tables import entsoe_tables

__all__ = ["entsoe_tables", "is_entsoe"]
