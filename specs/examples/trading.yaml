# Intervals, significance and a battery's profit on the simulated market. `eval --out runs/trading` writes the report.
data:
  dataset: demo
  known: [demand_forecast, wind_forecast, solar_forecast]

backtest:
  start: 2024-09-01
  end: 2024-11-30

models:
  process: GP(window=364d)
  regression: Asinh[Ridge]
  blend: Online[process, regression](validation=14d)
  naive: Naive

quantiles: [0.05, 0.25, 0.5, 0.75, 0.95]

battery:
  power: 10        # MW
  capacity: 20     # MWh
  efficiency: 0.88
  cycles: 1.5
