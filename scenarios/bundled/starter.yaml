format: 1
title: Three network tariffs for a small street
description: >-
  A small version of "five-tariffs". Houses take up electric cars and heat pumps, and buy PV by its
  payback. Demand and incomes are generated, and prices are assumptions.

seed: 1 # fixes every draw; run with --seeds 5 to see which differences are more than chance
periods: 6 # years
calendar: {start: 2025-01-01, timezone: Europe/Brussels}
weather: essen # a bundled year, or an EPW, TMY3, PVGIS or NSRDB file
feeder: {kind: suburban, design_kw_per_customer: 1} # generated to fit, or {file: grid.json}

customers:
  houses:
    count: 12
    demand: {kwh_per_year: 4000} # or your meters, without a count: {file: FILE or FOLDER}
    invests: true # each year, they may buy PV and a battery
    pv: {kwh_per_kwp: 950}
    car: {share: {from: 0.25, to: 0.75}, charging: optimising} # for the least bill
    heat_pump: {share: {from: 0.1, to: 0.5}, control: thermostat}
    attributes: {income: {45000: 0.5, 75000: 0.5}} # shares to draw from
  flats:
    count: 8
    demand: {kwh_per_year: 2300}
    attributes: {income: {25000: 0.6, 45000: 0.4}}

adoption: {model: payback, rate: 0.05} # 5% buy in a year if it pays back in ten
technology:
  pv: {price_per_kwp: 1200, deployment_cost: 1500, upkeep_per_kwp_year: 20}
  battery: {price_per_kwh: 400, deployment_cost: 800, life_years: 15}
  price_fall_per_period: 0.02
  discount_rate: 0.03

tariff: # all but the grid operator's (DSO's) fees; `tarifflab list` names real ones
  currency: EUR
  charges:
    - {name: energy, kind: energy, per_kwh: 0.17}
    - {name: levy, kind: levy, per_kwh: 0.06}
  export: {scheme: net_billing, per_kwh: 0.05}

dso: # each year it sets its fees so that they recover its cost
  cost: {per_year: 7000, reinforcement: {max_loading: 1}}
  shares: {volumetric: 0.8, fixed: 0.2} # the part of its revenue that each fee raises

wholesale: {per_kwh: 0.09, network_per_kw_year: 60} # real costs, by which cases are judged
losses: {price_per_kwh: 0.09}

cases: # each is the scenario above with these overrides, and the first is the reference
  per kWh: {}
  time of use:
    dso.time_of_use:
      - {hours: "00:00-06:00", weight: 0.4}
      - {hours: "17:00-21:00", weight: 3}
  fixed:
    dso.shares: {fixed: 1}
