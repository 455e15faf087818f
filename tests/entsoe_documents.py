"""Simulated ENTSO-E documents, in the form that the Transparency Platform serves."""

SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"


def elements(tags):
    return "".join(
        f"<{tag}>{elements(inner) if isinstance(inner, dict) else inner}</{tag}>" for tag, inner in tags.items()
    )


def period(start, end, resolution, values, measure="price.amount", extra=None):
    """`values` is a list, or a dict by position."""
    by_position = values if isinstance(values, dict) else dict(enumerate(values, 1))
    points = "".join(
        elements({"Point": {"position": position, measure: value, **(extra or {})}})
        for position, value in by_position.items()
    )
    head = elements({"timeInterval": {"start": start, "end": end}, "resolution": resolution})
    return f"<Period>{head}{points}</Period>"


def series(periods, tags=None, curve="A01"):
    return f"<TimeSeries>{elements({**(tags or {}), 'curveType': curve})}{periods}</TimeSeries>"


def document(kind, *all_series):
    root = "Publication_MarketDocument" if kind == "A44" else "GL_MarketDocument"
    body = f"<type>{kind}</type>{''.join(all_series)}"
    return f'<?xml version="1.0" encoding="UTF-8"?><{root} xmlns="urn:iec62325.351:tc57wg16">{body}</{root}>'


def acknowledgement(reason):
    return elements({"Acknowledgement_MarketDocument": {"Reason": {"code": 999, "text": reason}}})
