# Three hybrid models from the literature against a naive forecast, on the simulated market.
data:
  dataset: demo
  trust: [coal, gas]   # their zeros are real

variables:
  - lag(price, 1d)
  - lag(price, 7d)
  - lag(price, 2d)
  - demand_forecast
  - lag(demand_forecast, 1d)
  - lag(hydro, 7d)
  - wind_forecast
  - lag(wind_forecast, 1d)
  - solar_forecast
  - lag(solar_forecast, 1d)
  - lag(coal, 2d)
  - lag(gas, 2d)
  - weekday_mean(price, 8w)
  - holiday
  - temperature_forecast
  - lag(wind_speed, 2d)
  - weekend

backtest:
  start: 2024-11-04
  end: 2024-11-24
  window: 28d

models:
  naive: Naive
  weighted: 0.7*ARIMA + 0.3*MLR(vars=-6,-16)
  corrected: ARIMA + HoltWinters(residuals)
  combined: HMMCombine[SVM, GRNN, GARCH, GARCHX, Naive, SOM]

metrics: [MAE, RMSE, WAPE, rMAE]
