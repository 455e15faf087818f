"""ENTSO-E's codes, in words."""

ZONES = {
    "10YAL-KESH-----5": "AL",
    "10YAT-APG------L": "AT",
    "10YBA-JPCC-----D": "BA",
    "10YBE----------2": "BE",
    "10YCA-BULGARIA-R": "BG",
    "10YCH-SWISSGRIDZ": "CH",
    "10YCZ-CEPS-----N": "CZ",
    "10Y1001A1001A63L": "DE-AT-LU",
    "10Y1001A1001A82H": "DE-LU",
    "10YDK-1--------W": "DK1",
    "10YDK-2--------M": "DK2",
    "10Y1001A1001A39I": "EE",
    "10YES-REE------0": "ES",
    "10YFI-1--------U": "FI",
    "10YFR-RTE------C": "FR",
    "10YGB----------A": "GB",
    "10YGR-HTSO-----Y": "GR",
    "10YHR-HEP------M": "HR",
    "10YHU-MAVIR----U": "HU",
    "10Y1001A1001A59C": "IE-SEM",
    "10Y1001C--00096J": "IT-CALA",
    "10Y1001A1001A70O": "IT-CNOR",
    "10Y1001A1001A71M": "IT-CSUD",
    "10Y1001A1001A73I": "IT-NORD",
    "10Y1001A1001A74G": "IT-SARD",
    "10Y1001A1001A75E": "IT-SICI",
    "10Y1001A1001A788": "IT-SUD",
    "10YLT-1001A0008Q": "LT",
    "10YLV-1001A00074": "LV",
    "10YCS-CG-TSO---S": "ME",
    "10YMK-MEPSO----8": "MK",
    "10YNL----------L": "NL",
    "10YNO-1--------2": "NO1",
    "10YNO-2--------T": "NO2",
    "10YNO-3--------J": "NO3",
    "10YNO-4--------9": "NO4",
    "10Y1001A1001A48H": "NO5",
    "10YPL-AREA-----S": "PL",
    "10YPT-REN------W": "PT",
    "10YRO-TEL------P": "RO",
    "10YCS-SERBIATSOV": "RS",
    "10Y1001A1001A44P": "SE1",
    "10Y1001A1001A45N": "SE2",
    "10Y1001A1001A46L": "SE3",
    "10Y1001A1001A47J": "SE4",
    "10YSI-ELES-----O": "SI",
    "10YSK-SEPS-----K": "SK",
}
"""Bidding zones, by their Energy Identification Code."""

PRODUCTION_TYPES = {
    "B01": "Biomass",
    "B02": "Fossil Brown coal/Lignite",
    "B03": "Fossil Coal-derived gas",
    "B04": "Fossil Gas",
    "B05": "Fossil Hard coal",
    "B06": "Fossil Oil",
    "B07": "Fossil Oil shale",
    "B08": "Fossil Peat",
    "B09": "Geothermal",
    "B10": "Hydro Pumped Storage",
    "B11": "Hydro Run-of-river and pondage",
    "B12": "Hydro Water Reservoir",
    "B13": "Marine",
    "B14": "Nuclear",
    "B15": "Other renewable",
    "B16": "Solar",
    "B17": "Waste",
    "B18": "Wind Offshore",
    "B19": "Wind Onshore",
    "B20": "Other",
    "B25": "Energy storage",
}

DAY_AHEAD = "A01"
CONTRACTS = {
    DAY_AHEAD: "day-ahead",
    "A02": "weekly",
    "A03": "monthly",
    "A04": "yearly",
    "A05": "total",
    "A06": "long-term",
    "A07": "intraday",
    "A13": "hourly",
}

BUSINESS_TYPES = {
    "A01": "production",
    "A04": "consumption",
    "A60": "minimum",
    "A61": "maximum",
    "A95": "FCR",
    "A96": "aFRR",
    "A97": "mFRR",
    "A98": "RR",
}
DIRECTIONS = {"A01": "up", "A02": "down", "A03": "symmetric"}
IMBALANCE_DIRECTIONS = {"A01": "surplus", "A02": "deficit", "A03": "balanced"}
PRICE_CATEGORIES = {"A04": "long", "A05": "short"}
"""The code list calls them excess balance and insufficient balance."""

PRICES = "A44"
LOAD = "A65"
IMBALANCE_VOLUMES = "A86"
ONE_VALUE_A_PERIOD = frozenset(
    {
        "A09",
        "A11",
        PRICES,
        "A61",
        LOAD,
        "A68",
        "A69",
        "A70",
        "A71",
        "A72",
        "A73",
        "A74",
        "A75",
        "A85",
        IMBALANCE_VOLUMES,
    }
)
"""Types of document in which a repeated series is a revision. In others it may be another bid or another outage."""
