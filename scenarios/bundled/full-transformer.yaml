format: 1
title: A street that has outgrown its transformer
description: >-
  Cars and heat pumps run for the least bill, and power is cheap from 22:00. They overload the
  transformer, and the DSO's fees, which are set by hand, fall short of its cost. The app's
  challenge is to mend both. All demand is generated, and the prices are illustrative.

seed: 1
periods: 1
calendar: {start: 2018-01-01, timezone: Europe/Brussels}
weather: essen
feeder: {kind: suburban, design_kw_per_customer: 1} # generated, for the demand before cars

customers:
  flats:
    count: 20
    demand: {kwh_per_year: 2000}
  houses:
    count: 12
    demand: &house {kwh_per_year: 3800}
  solar homes:
    count: 8
    demand: *house
    pv: {capacity_kwp: 5, kwh_per_kwp: 950}
  drivers:
    count: 14
    demand: *house
    car: &car {kwh_per_year: 2300, charger_kw: 11, charging: optimising}
  all-electric homes:
    count: 16
    demand: *house
    car: *car
    heat_pump: {heat_kwh_per_year: 14000, cop: air, store_kwh: 12, control: optimising}

tariff:
  currency: EUR
  charges:
    - {name: energy, kind: energy, per_kwh: 0.16, rates: [{hours: "22:00-06:00", per_kwh: 0.12}]}
    - {name: day fee, kind: energy, per_kwh: 0.06, hours: "06:00-22:00", to: dso}
    - {name: night fee, kind: energy, per_kwh: 0.06, hours: "22:00-06:00", to: dso}
    - {name: peak fee, kind: capacity, per_kw: 0, over: month, to: dso}
    - {name: fixed fee, kind: fixed, amount: 60, per: year, to: dso}
  export: {scheme: net_billing, per_kwh: 0.04}

# What energy and capacity really cost. Cases are judged by this; no bill depends on it.
wholesale: {per_kwh: 0.1, network_per_kw_year: 60} # illustrative

dso: # without shares, it keeps the fees as they are written
  cost: {per_year: 28000}
