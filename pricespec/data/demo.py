"""A seeded, simulated market: weather drives demand and renewables, and a merit order sets the price.

Its numbers are invented to look plausible, and are fitted to no real market.
"""

import numpy as np
import pandas as pd

from pricespec.data.datasets import DEMO_HOLIDAYS, DEMO_TIMEZONE
from pricespec.data.grid import DAY_MINUTES, Grid
from pricespec.data.holidays import is_holiday
from pricespec.numerics.arrays import Floats

FIRST_DAY, LAST_PRICED_DAY = "2021-01-01", "2024-12-31"

_NUCLEAR, _COAL, _GAS = 7_000.0, 8_000.0, 17_000.0  # MW


def simulate_market(seed: int = 2021) -> pd.DataFrame:
    """Four years of hours. The forecast columns run one day past the prices, as on a trading morning."""
    end = pd.Timestamp(LAST_PRICED_DAY) + pd.Timedelta(days=2)
    index = pd.date_range(FIRST_DAY, end, freq="h", tz=DEMO_TIMEZONE, inclusive="left", name="timestamp")
    noise = _Noise(seed, len(index))
    wall = index.tz_localize(None)
    hour = wall.hour.to_numpy()
    winter = np.cos(2 * np.pi * (wall.day_of_year.to_numpy() - 15) / 365.25)

    temperature = 16 - 8 * winter - 4 * np.cos(2 * np.pi * (hour - 3) / 24) + 2.5 * noise(96)
    wind_speed = 6.2 * np.exp(0.12 * winter + 0.33 * noise(40))
    wind = 19_000 / (1 + np.exp(-(wind_speed - 8) / 1.7))
    daylight = np.clip(np.cos(2 * np.pi * (hour - 13.5) / 24) - 0.05 - 0.28 * winter, 0, None)
    solar = 9_500 * daylight * np.clip(0.85 + 0.15 * noise(30), 0.25, 1.05)
    demand = _demand(wall, temperature) * (1 + 0.015 * noise(24))
    forecasts = {
        "demand_forecast": demand * (1 + 0.01 * noise(12)),
        "wind_forecast": wind * np.exp(0.08 * noise(10)),
        "solar_forecast": solar * np.exp(0.06 * noise(10)),
        "temperature_forecast": temperature + 0.8 * noise(12),
    }

    water = np.clip(0.16 + 0.04 * winter + 0.03 * noise(1_500), 0.04, None)
    hydro, coal, gas = _dispatch(demand - wind - solar - _NUCLEAR, water)
    # The auction clears on what bidders expect, not on what then happens.
    expected = forecasts["demand_forecast"] - forecasts["wind_forecast"] - forecasts["solar_forecast"] - _NUCLEAR
    price = _clearing_price(expected - _dispatch(expected, water)[0], noise)

    actuals = {"price": price, "demand": demand, "wind": wind, "solar": solar, "hydro": hydro, "coal": coal}
    actuals |= {"gas": gas, "temperature": temperature, "wind_speed": wind_speed}
    table = pd.DataFrame(actuals | forecasts, index=index).round(2)
    table.loc[index[-24:], list(actuals)] = np.nan
    return table


class _Noise:
    """Independent unit-variance series, each forgetting its past over a given number of hours."""

    def __init__(self, seed: int, size: int) -> None:
        self.random = np.random.default_rng(seed)
        self.size = size

    def __call__(self, memory: float) -> Floats:
        shocks = pd.Series(self.random.standard_normal(self.size))
        shocks.iloc[0] = 0.0
        return shocks.ewm(alpha=1 / memory, adjust=False).mean().to_numpy() * np.sqrt(2 * memory - 1)


def _demand(wall: pd.DatetimeIndex, temperature: Floats) -> Floats:
    hour, weekday = wall.hour.to_numpy(), wall.day_of_week.to_numpy()
    days = Grid(DAY_MINUTES).positions(wall.to_numpy())
    activity = np.where((weekday == 6) | is_holiday(DEMO_HOLIDAYS, days), 0.45, np.where(weekday == 5, 0.65, 1.0))
    peaks = 9_000 * np.exp(-(((hour - 11.5) / 4.5) ** 2)) + 8_500 * np.exp(-(((hour - 20) / 2.8) ** 2))
    heating, cooling = np.clip(13 - temperature, 0, None), np.clip(temperature - 22, 0, None)
    return 20_000 + activity * (2_000 + peaks) + 300 * heating + 420 * cooling


def _dispatch(residual_load: Floats, water: Floats) -> tuple[Floats, Floats, Floats]:
    """The output of hydro, coal and gas."""
    hydro = 600 + water * np.clip(residual_load, 0, None)
    thermal = np.clip(residual_load - hydro, 0, None)
    coal = np.minimum(0.6 * thermal, _COAL)
    return hydro, coal, thermal - coal


def _clearing_price(thermal_load: Floats, noise: _Noise) -> Floats:
    """Surplus pushes the price below zero; outages in tight hours make it spike."""
    fuel = np.exp(0.2 * noise(3_000) + 0.03 * noise(100))
    merit_order = np.interp(
        thermal_load,
        [-10_000, -1_500, 1_500, _COAL, _COAL + 0.7 * _GAS, _COAL + _GAS],
        [-25, 0, 28, 50, 82, 125],
    )
    scarcity = np.clip(noise(12) + thermal_load / 6_000 - 4.2, 0, None)
    return merit_order * fuel * (1 + 0.035 * noise(6)) + 1.2 * noise(2) + 220 * scarcity**2
