"""The abbreviations and everyday names of time zones."""

OFFSETS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **dict.fromkeys(("BST", "WEST", "CET", "MEZ"), 60),
    **dict.fromkeys(("CEST", "MESZ", "EET"), 120),
    "EEST": 180,
    **dict.fromkeys(("JST", "KST"), 540),
    "AEST": 600,
    "AEDT": 660,
    "NZST": 720,
    "NZDT": 780,
    "EDT": -240,
    **dict.fromkeys(("EST", "CDT"), -300),
    **dict.fromkeys(("CST", "MDT"), -360),
    **dict.fromkeys(("MST", "PDT"), -420),
    "PST": -480,
}
"""Minutes east of UTC. Beside a single time, an abbreviation means exactly this."""

# Operators write `CET` or `PST` over prevailing time more often than over standard time, but `EST` means what it says.
CLOCKS_BY_NAME = {
    r"cest|mesz|central european summer": ("Europe/Berlin",),
    r"cet|mez|central european": ("Europe/Berlin", "CET"),
    r"eest": ("Europe/Helsinki",),
    r"eet|eastern european": ("Europe/Helsinki", "EET"),
    r"bst|wet|uk (local )?time": ("Europe/London",),
    r"ept|edt|eastern (prevailing|time)": ("America/New_York",),
    r"cpt|cdt|central (prevailing|time)": ("America/Chicago",),
    r"mpt|mdt|mountain (prevailing|time)": ("America/Denver",),
    r"ppt|pdt|pacific (prevailing|time)": ("America/Los_Angeles",),
    r"aedt": ("Australia/Sydney",),
    r"aest|australian eastern standard": ("AEST",),
    r"(?<=\()est|est$|est(?=[).;]| time)|eastern standard": ("EST",),  # elsewhere, `est` is a word
    r"central standard": ("CST",),
    r"mountain standard": ("MST",),
    r"pacific standard": ("PST",),
    r"mst": ("America/Denver", "MST"),
    r"pst": ("America/Los_Angeles", "PST"),
    r"jst": ("Asia/Tokyo",),
}
"""What a name over a whole column can mean, the likelier first: a zone, or one of the fixed `OFFSETS`."""
