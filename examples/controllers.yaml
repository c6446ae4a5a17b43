format: 1
title: Four ways to run a battery under the ex-post tariff
description: >-
  Forty of a hundred homes have 3 kWp of PV and a lossless 1 kW, 10 kWh battery. First their four
  controllers run side by side, ten homes each; then all forty use the same one, which shows what
  each does to the feeder's peak. Demand is generated, and the weather is a stand-in.

seed: 1
calendar: {start: 2018-01-01}
weather: greensboro
feeder: {kind: urban, design_kw_per_customer: 3}

customers:
  A:
    count: 10
    controller: fuzzy # rules of thumb on forecasts; `ex-post-tariff` writes them out
    demand: &home {kwh_per_year: 8611, spread: 0}
    pv: &roof {capacity_kwp: 3}
    battery: &battery
      capacity_kwh: 10
      charge_kw_per_kwh: 0.1
      discharge_kw_per_kwh: 0.1
      charge_efficiency: 1
      discharge_efficiency: 1
  # Stores its own surplus and ignores prices.
  B: {count: 10, controller: self_consumption, demand: *home, pv: *roof, battery: *battery}
  # Plans each day for the lowest bill, on forecasts.
  C: {count: 10, controller: day_ahead, demand: *home, pv: *roof, battery: *battery}
  # Plans the whole year at once, knowing its own demand and sun.
  D: {count: 10, controller: optimising, demand: *home, pv: *roof, battery: *battery}
  passive: {count: 60, demand: *home}

tariff:
  currency: CLP
  charges:
    - {name: energy, kind: energy, per_kwh: 50}
  export: {scheme: net_billing, per_kwh: 50}

dso: {rule: ex_post, cost: {per_day: 25000}}

cases:
  side by side: {}
  all fuzzy:
    customers.B.controller: fuzzy
    customers.C.controller: fuzzy
    customers.D.controller: fuzzy
  all self-consumption:
    customers.A.controller: self_consumption
    customers.C.controller: self_consumption
    customers.D.controller: self_consumption
  all day-ahead:
    customers.A.controller: day_ahead
    customers.B.controller: day_ahead
    customers.D.controller: day_ahead
  all optimising:
    customers.A.controller: optimising
    customers.B.controller: optimising
    customers.C.controller: optimising
