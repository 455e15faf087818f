# Liu et al. (2013), Table 3, on August 2011. For Tables 1 and 2, score July instead:
#   --set backtest.start=2011-07-01 --set backtest.end=2011-07-31 --correlations
data:
  dataset: papers/pjm

variables:
  - load_forecast
  - lag(load_forecast, 1d)
  - lag(price, 1d)
  - lag(price, 2d)
  - lag(price, 7d)
  - lag(price, 8d)
  - weekday_mean(price, 30w)            # equation 14
  - lag(weekday_mean(price, 30w), 1d)

backtest:
  start: 2011-08-01
  end: 2011-08-31
  window: 61d

models:
  svm: SVM(C=200, nu=0.2, tolerance=0.00002, gamma=0.004)
  grnn: GRNN(spread=0.05)
  garch: GARCH(order=2,1,1,1, per=slot)
  garchx: GARCHX(order=2,1,1,1, per=slot, vars=7, lag(weekday_mean(price, 30w), 1h))
  naive: Naive
  som: SOM(size=4,4, weighted=false)
  combination: HMMCombine[svm, grnn, garch, garchx, naive, som](validation=31d, calibrate=false)
  calibration: HMMCombine[svm, grnn, garch, garchx, naive, som](validation=31d)
  mean: Mean[svm, grnn, garch, garchx, naive, som]
  tuned_grnn: Best[GRNN(spread=0.02), grnn, GRNN(spread=0.1), GRNN(spread=0.2)](validation=31d)

metrics: [MAPE, MAE, rMAE]
