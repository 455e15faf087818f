# The study of Liu et al. (2013) on the simulated market.
data:
  dataset: demo
  known: [demand_forecast]

variables:
  - demand_forecast
  - lag(demand_forecast, 1d)
  - lag(price, 1d)
  - lag(price, 2d)
  - lag(price, 7d)
  - lag(price, 8d)
  - weekday_mean(price, 30w)            # equation 14
  - lag(weekday_mean(price, 30w), 1d)

backtest:
  start: 2024-08-01
  end: 2024-08-07
  window: 30d

models:
  svm: SVM(C=200, nu=0.2, tolerance=0.00002, gamma=0.004)
  grnn: GRNN(spread=0.05)
  garch: GARCH(order=2,1,1,1, per=pooled)
  garchx: GARCHX(order=2,1,1,1, per=pooled, vars=7, lag(weekday_mean(price, 30w), 1h))
  naive: Naive
  som: SOM(size=4,4, weighted=false)
  combination: HMMCombine[svm, grnn, garch, garchx, naive, som](validation=14d, calibrate=false)
  calibration: HMMCombine[svm, grnn, garch, garchx, naive, som](validation=14d)
  mean: Mean[svm, grnn, garch, garchx, naive, som]
  tuned_grnn: Best[GRNN(spread=0.02), grnn, GRNN(spread=0.1), GRNN(spread=0.2)](validation=14d)

metrics: [WAPE, MAE, rMAE]
