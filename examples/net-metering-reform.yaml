format: 1
title: Net metering, net billing, and the way from one to the other
description: >-
  A suburb of generated homes over eight years. Under net metering an exported kWh cancels an
  imported one, network fee and all; under net billing it earns 4 cents.

periods: 8
calendar: {start: 2018-01-01, timezone: Europe/Brussels}

customers:
  candidates: {count: 40, invests: true, demand: {kwh_per_year: 5000}, pv: {kwh_per_kwp: 950}}
  consumers: {count: 110, demand: {kwh_per_year: 4000}}

tariff:
  currency: EUR
  charges:
    - {name: energy, kind: energy, per_kwh: 0.132}
  export: {scheme: net_metering}

dso:
  cost: {per_kwh_of_demand: 0.08}
  shares: {volumetric: 1}

cases:
  net metering: {}
  net billing:
    tariff.export: {scheme: net_billing, per_kwh: 0.04}
  reform for all:
    policies:
      - period: 4
        name: Net metering ends
        set: {tariff.export: {scheme: net_billing, per_kwh: 0.04}}
  reform for newcomers:
    policies:
      - period: 4
        name: Net metering ends
        set: {tariff.export: {scheme: net_billing, per_kwh: 0.04}}
        grandfather: true
