# The open day-ahead benchmark of Lago et al. (2021): 728 days, recalibrated daily. `--model best` runs Auto alone.
data:
  dataset: epf/NP

backtest:
  last: 728d

models:
  best: Auto
  lear: Mean[LEAR(window=56d), LEAR(window=84d), LEAR(window=1092d), LEAR(window=1456d)]
  naive: Naive(lag=7d)

metrics: [MAE, RMSE, sMAPE, rMAE]
