# Daily closes, such as the ECB's reference rates:
#   fxtail replay --config deploy/examples/daily.yaml eurofxref-hist.zip
interval: 1d
baskets:
  - &daily
    name: usd
    pairs: [EURUSD, GBPUSD, AUDUSD, USDCAD] # derived from the euro rates
    currency: USD # the upper tail is sharp USD gains, the lower one sharp losses
    window: 1000 # four years
    k: 25 # each pair's 25 most extreme days count as its tail
    every: 1
    false_alarm_every: 2500 # about one false regime alarm in ten years, for each tail
  - <<: *daily
    name: yen-carry
    pairs: [AUDJPY, NZDJPY, CADJPY, ZARJPY]
    currency: JPY
    limit: 0.65 # alert while Λ is above this
    positions: {AUDJPY: 10000000, NZDJPY: 5000000, CADJPY: 5000000, ZARJPY: 2000000} # adds VaR and ES
