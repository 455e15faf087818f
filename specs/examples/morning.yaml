# A desk's morning run on the simulated market: `forecast --why --out runs/morning` writes the report.
data:
  dataset: demo
  known: [demand_forecast, wind_forecast, solar_forecast]

models:  # the first leads the report
  process: GP(window=364d)
  naive: Naive

quantiles: [0.05, 0.25, 0.75, 0.95]
blocks: {base: all, peak: 08:00-20:00 weekdays}
events: {negative: price < 0, dear: price > 50}
scenarios: 200
battery: {power: 10, capacity: 20}  # MW, MWh
