"""Names for series in plain words, no longer than it takes to tell them apart."""

from collections import defaultdict

from pricespec.data.reading.formats.entsoe import codes
from pricespec.data.reading.formats.entsoe.series import PublishedSeries

_GENERATED_IN, _CONSUMED_IN = "inBiddingZone_Domain.mRID", "outBiddingZone_Domain.mRID"
_FROM, _TO = "out_Domain.mRID", "in_Domain.mRID"
_MOST_TELLING = ("zone", "unit", "imbalance_Price.category", "flowDirection.direction", "businessType")


def column_names(series: list[PublishedSeries], kind: str) -> list[str]:
    alike: dict[str, list[int]] = defaultdict(list)
    for index, one in enumerate(series):
        alike[subject(one, kind)].append(index)
    names = [""] * len(series)
    for name, indices in alike.items():
        for index, words in zip(indices, _differences([_labels(series[i], kind) for i in indices]), strict=True):
            names[index] = " ".join(filter(None, (name, *words)))
    if len(set(names)) < len(names):
        return [f"{name} {number}" for number, name in enumerate(names, 1)]
    return names


def other_names(series: PublishedSeries, kind: str) -> tuple[str, ...]:
    code = _production_type(series)
    general = ["price"] if series.measure.lower().endswith("price.amount") else []
    return (subject(series, kind), series.measure, *general, *([code] if code and not _consumes(series) else []))


def subject(series: PublishedSeries, kind: str) -> str:
    """What a series measures, whatever else is in the document."""
    if series.measure != "quantity":
        return series.measure.removesuffix(".amount").replace("_", " ").replace(".", " ").lower()
    if kind == codes.LOAD:
        return "load"
    if name := codes.PRODUCTION_TYPES.get(_production_type(series)):
        return f"{name} consumption" if _consumes(series) else name
    return "consumption" if _consumes(series) else "quantity"


def _production_type(series: PublishedSeries) -> str:
    return next((code for tag, code in series.traits if tag.endswith("psrType")), "")


def _consumes(series: PublishedSeries) -> bool:
    tags = dict(series.traits)
    return _CONSUMED_IN in tags and _GENERATED_IN not in tags


def _labels(series: PublishedSeries, kind: str) -> dict[str, str]:
    vocabularies = {
        "businessType": codes.BUSINESS_TYPES,
        "flowDirection.direction": codes.IMBALANCE_DIRECTIONS if kind == codes.IMBALANCE_VOLUMES else codes.DIRECTIONS,
        "imbalance_Price.category": codes.PRICE_CATEGORIES,
    }
    labels = {tag: vocabularies.get(tag, codes.ZONES).get(code, code) for tag, code in series.traits}
    ends = dict.fromkeys(labels[tag] for tag in (_FROM, _TO, _GENERATED_IN, _CONSUMED_IN) if tag in labels)
    return labels | {"zone": " to ".join(ends), "unit": labels.get("MktPSRType.PowerSystemResources.name", "")}


def _differences(labels: list[dict[str, str]]) -> list[tuple[str, ...]]:
    """For each series, its labels under those tags that tell some of them apart."""
    words: list[tuple[str, ...]] = [()] * len(labels)
    for tag in dict.fromkeys((*_MOST_TELLING, *(tag for series in labels for tag in series))):
        told_apart = len(set(words))
        if told_apart == len(words):
            break
        longer = [(*name, series.get(tag, "")) for name, series in zip(words, labels, strict=True)]
        if len(set(longer)) > told_apart:
            words = longer
    return words
