# The study of Reston Filho et al. (2014) on the simulated market, in weeks that start on Saturday.
data:
  dataset: demo
  resample: 1w
  week_starts: saturday
  observed: [hydro, wind, demand]

variables: [hydro, wind, demand]

backtest:
  last: 16w
  horizon: 12w
  step: 4w

models:
  direct_nn: NN(hidden=16,8,4, activation=sigmoid, pca=0.95, balance=true, refit=52w, vars=latest(price), latest(hydro), latest(demand))
  hybrid: >
    Cascade[NN(hidden=16,8,4, activation=sigmoid, pca=0.95, balance=true, refit=13w)]
    (drivers=Stack[ARIMA](by=NN(hidden=16,8,4, activation=sigmoid, refit=13w)))
  recursive_nn: NN(hidden=16,8,4, activation=sigmoid, refit=13w, strategy=recursive, vars=lag(price, 1w), lag(price, 2w))
  arima: ARIMA
  smoothing: SES
  garch: GARCH
  naive: Naive

metrics: [WAPE, MAE, RMSE, corr, SD]
