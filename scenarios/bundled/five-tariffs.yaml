format: 1
title: Which network tariff suits a street that electrifies?
description: >-
  Over ten years, the houses of this street take up electric cars and heat pumps, and buy PV and
  batteries as their payback allows. Five designs of network fee that are in use in Europe each
  recover the DSO's cost. Demand and incomes are generated, and prices are assumptions for the
  mid-2020s.

seed: 1
periods: 10
calendar: {start: 2025-01-01, timezone: Europe/Brussels}
weather: essen
feeder: {kind: suburban, design_kw_per_customer: 1} # generated, for the demand of today

customers:
  houses: &houses # they may buy PV and a battery
    count: 24
    invests: true
    demand: {kwh_per_year: 4000}
    pv: {kwh_per_kwp: 950}
    car: # it charges for the least bill, and on a flat price that is on arrival
      share: {from: 0.1, to: 0.8}
      kwh_per_year: 2300
      charger_kw: [3.7, 7.4, 11]
      charging: optimising
    heat_pump: # it follows its thermostat, whatever the price
      share: {from: 0.05, to: 0.5}
      heat_kwh_per_year: 14000
      cop: air
      control: thermostat
    attributes: {income: {25000: 0.15, 45000: 0.45, 75000: 0.4}}
  solar houses: # the same, with PV from the start
    <<: *houses
    count: 8
    pv: {kwh_per_kwp: 950, capacity_kwp: 5}
    attributes: {income: {25000: 0.1, 45000: 0.3, 75000: 0.6}}
  flats: # no roof, no drive, and no say in the heating
    count: 18
    demand: {kwh_per_year: 2300}
    attributes: {income: {25000: 0.6, 45000: 0.3, 75000: 0.1}}

# Assumed, as in `rooftop-reform`. `tarifflab calibrate` fits the rate to a history of your own.
adoption: {model: payback, rate: 0.02, exponent: 2, peers: 1}
technology:
  pv: {price_per_kwp: 1200, deployment_cost: 1500, upkeep_per_kwp_year: 20, fade_per_year: 0.005}
  battery:
    price_per_kwh: 400
    deployment_cost: 800
    upkeep_per_kwh_year: 4
    life_years: 15
    fade_per_year: 0.02
  price_fall_per_period: 0.02
  horizon_years: 20
  discount_rate: 0.03

tariff: # assumed, with VAT; the DSO's fees come on top
  currency: EUR
  charges:
    - &energy {name: energy, kind: energy, per_kwh: 0.17}
    - &levy {name: levy, kind: levy, per_kwh: 0.06}
  export: {scheme: net_billing, per_kwh: 0.05}

# What energy and capacity really cost. Cases are judged by this; no bill depends on it.
wholesale: {per_kwh: 0.09, network_per_kw_year: 60} # assumed

dso: # each year it scales its fees to its cost, so a design gives only their shape
  cost: {per_year: 17500, reinforcement: {max_loading: 1}} # the losses come on top
  shares: {volumetric: 0.8, fixed: 0.2}
losses: {price_per_kwh: 0.09}

cases: # the shapes are those of the bundled tariffs named here; the shares are assumed
  per kWh:
    description: Four fifths of the revenue come from one price per kWh, and a fifth is fixed.
  time of use: # `denmark`
    description: The price per kWh has Denmark's shape, cheap at night and dear on winter evenings.
    tariff.charges:
      - *energy
      - *levy
      - name: network
        kind: energy
        to: dso
        per_kwh: 0.2264
        rates:
          - {hours: "00:00-06:00", per_kwh: 0.1509}
          - {hours: "17:00-21:00", months: oct-mar, per_kwh: 1.3584}
          - {hours: "17:00-21:00", per_kwh: 0.5887}
          - {months: oct-mar, per_kwh: 0.4528}
    dso.shares: {network: 0.8, fixed: 0.2}
  monthly peak: # `flanders`, on hours in place of quarter-hours, and without its floor and cap
    description: Half of the revenue comes from each home's monthly peaks, as in Flanders.
    tariff.charges:
      - *energy
      - *levy
      - {name: peak, kind: capacity, to: dso, per_kw: 54.2, per: year, over: month}
    dso.shares: {peak: 0.5, volumetric: 0.3, fixed: 0.2}
  dimming: # `germany-14a`, for everyone and without its rebate
    description: Three prices a day, and the DSO may dim cars and heat pumps, as in Germany.
    dso.time_of_use:
      - {hours: "10:00-14:00", weight: 0.4}
      - {hours: "17:00-22:00", weight: 1.476}
    dso.curtail: {to_kw: 4.2, hours_per_day: 2}
  fixed:
    description: Every home pays the same amount, as in the Netherlands.
    dso.shares: {fixed: 1}
