format: 1
periods: 2
calendar: {start: 2018-06-01, days: 1}
customers:
  plain: {demand: {daily_kw: [1]}}
  solar: {demand: {daily_kw: [1]}, pv: {capacity_kwp: 2, daily_kw_per_kwp: [0, 1, 1, 0]}}
tariff: tariff.yaml
dso: {cost: {per_day: 3.6}, shares: {volumetric: 1}}
cases:
  volumetric: {}
  fixed: {dso.shares: {fixed: 1}}
