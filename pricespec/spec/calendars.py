"""Holiday calendars, by the codes that a spec gives them."""

from pricespec.errors import suggest


def holiday_calendar(code: str) -> str:
    """A country and its region, as the `holidays` package spells them."""
    import holidays

    country, _, region = code.upper().partition("-")
    # The package's other short names, such as MAY and SUN, are numbers.
    calendar = getattr(holidays, country, None) if country.isalpha() and len(country) <= 3 else None
    if calendar is None or not hasattr(calendar, "subdivisions"):
        raise ValueError(f"unknown holiday calendar `{code}`; use a two-letter country code such as ES, NO or US-PA")
    if not region:
        return country
    regions = {**calendar.subdivisions_aliases, **{name: name for name in calendar.subdivisions}}
    codes_by_name = {name.upper(): region_code for name, region_code in regions.items()}
    if region in codes_by_name:
        return f"{country}-{codes_by_name[region]}"
    raise ValueError(f"`{country}` has no region `{region}`; {suggest(region, calendar.subdivisions)}")
