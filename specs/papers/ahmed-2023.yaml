# Ahmed and Kumar (2023). `forecast` fits the whole series and gives Tables 3 and 4; `eval` adds a backtest.
data:
  dataset: papers/boston_monthly

backtest:
  last: 60mo
  window: all

models:
  ses_02: SES(alpha=0.2)
  ses_06: SES(alpha=0.6)
  ses_optimal: SES
  holt_linear: Holt(trend=linear, alpha=0.8, beta=0.2)
  holt_exponential: Holt(trend=exponential, alpha=0.8, beta=0.2)
  holt_damped: Holt(trend=damped, alpha=0.8, beta=0.2)
  lowest_aicc: Best[ses_02, ses_06, ses_optimal, holt_linear, holt_exponential, holt_damped](by=aicc)
  # The models that the paper surveys, and two yardsticks.
  moving_average: MovingAverage(3mo)
  regression: MLR
  arima: ARIMA
  garch: GARCH
  jumps: JumpDiffusion(reversion=false)
  reverting_jumps: JumpDiffusion
  regimes: HMM(states=2)
  ets: ETS
  naive: Naive

metrics: [MAE, RMSE, R2, AIC, AICc, BIC]
