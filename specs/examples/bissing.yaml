# The study of Bissing et al. (2019) on the simulated market.
data:
  dataset: demo
  trust: [coal, gas]   # their zeros are real
  # The paper's assumptions, which flatter it: the delivery day's weather, and all of yesterday's actuals.
  known: [temperature, solar_forecast, wind_speed]
  observed: [demand, hydro, solar, coal, wind, gas]

variables:
  - lag(price, 1d)
  - lag(price, 7d)
  - lag(demand, 1d)
  - lag(demand, 7d)
  - lag(hydro, 1d)
  - lag(hydro, 7d)
  - lag(solar, 1d)
  - lag(solar, 7d)
  - lag(coal, 1d)
  - lag(coal, 7d)
  - lag(wind, 1d)
  - lag(wind, 7d)
  - lag(gas, 1d)
  - lag(gas, 7d)
  - temperature
  - solar_forecast      # stands in for irradiance
  - wind_speed

backtest:
  start: 2024-07-30
  end: 2024-07-31
  window: [7d, 30d]

models:
  arima: ARIMA
  arima_holt: ARIMA + HoltWinters(residuals)
  reg: MLR(vars=-6,-16)
  arima_reg: Mean[arima, reg]
  arima_regw: 0.7*arima + 0.3*reg
  # The second stages that the paper compares with.
  arima_svm: ARIMA + SVM(residuals)
  arima_rf: ARIMA + RF(residuals)
  arima_glm: ARIMA + GLM(residuals)
  arima_lowess: ARIMA + LOWESS(residuals)

metrics: [MAPE, MAE, rMAE]
