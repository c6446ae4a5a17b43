format: 1
title: Tarifflab scenario
description: ''
seed: 1
periods: 2
tariff:
  format: 1
  name: null
  currency: EUR
  billing: month
  charges:
  - hours: null
    days: null
    months: null
    per_kwh: 0.2
    rates: []
    series: null
    series_factor: 1.0
    name: energy
    to: supplier
    basis: net
    fuel_index: null
    blocks: []
    blocks_per: bill
    kind: energy
  - hours: 18:00-24:00
    days: null
    months: null
    per_kwh: 0.1
    rates: []
    series: null
    series_factor: 1.0
    name: evening
    to: supplier
    basis: net
    fuel_index: null
    blocks: []
    blocks_per: bill
    kind: energy
  export:
    per_kwh: 0.05
    rates: []
    series: null
    series_factor: 1.0
    scheme: net_billing
    by: supplier
    netting: null
    offsets: null
    carry: kwh
    true_up_month: 12
    true_up: lapse
  meter: both
  holidays: []
  notes: []
dso:
  shares: {volumetric: 1.0}
  time_of_use: []
  rule: balancing_account
  ex_post: {alpha: 1.0, near_zero: 0.1}
  cost: {per_year: 0.0, per_day: 3.6, per_kwh_of_demand: 0.0, reinforcement: null}
  link: {per_kw_year: 0.0, existing_kw: 0.0, loss_share: 0.0}
  iteration: {tolerance: 1e-06, most: 60, scan: false}
technology:
  pv: {price_per_kwp: 1200.0, deployment_cost: 500.0, upkeep_per_kwp_year: 0.005, max_kwp: 10.0}
  battery: {price_per_kwh: 200.0, deployment_cost: 200.0, upkeep_per_kwh_year: 0.01, life_years: 8.0, max_kwh: 30.0}
  price_level: 1.0
  price_fall_per_period: 0.05
  horizon_years: 20
  discount_rate: 0.02
adoption: {bias: 1.0, frozen_profiles: false}
forecasts: {demand_error: 0.0087, sun_error: 0.015}
losses: {rule: net_energy, factor: reset, billed: false, price_per_kwh: 0.0}
market: null
utility: null
calendar:
  start: '2018-06-01'
  days: 1
  timezone: UTC
  step_minutes: 60
  weeks: []
weather: essen
feeder:
  kind: suburban
  design_kw_per_customer: 1.5
  lines: []
  transformers: []
  file: null
  supply: null
  voltage_kv: 0.4
  supply_voltage_pu: null
  no_load_kw: 0.0
  model: quadratic
  phases: balanced
  power_factor: 0.95
  min_voltage_pu: 0.9
  max_voltage_pu: 1.1
customers:
  plain:
    count: null
    invests: false
    demand:
      shape: home
      kwh_per_year: 4000.0
      spread: 0.35
      randomness: 1.0
      file: null
      read:
        timezone: null
        unit: null
        day_first: null
        stamps: null
        time_columns: []
        columns: []
        export_columns: []
        generation_columns: []
        customer_column: null
        sign: null
        cumulative: null
        gaps: null
        sheet: null
        header_row: null
        separator: null
        decimal: null
        encoding: null
      daily_kw: [1.0]
    pv:
      tilt_degrees: [20.0, 45.0]
      azimuth_degrees: [-60.0, 60.0]
      losses: 0.14
      kwh_per_kwp: null
      capacity_kwp: 0.0
      max_kwp: null
      cost_per_kwp_year: null
      file: null
      read:
        timezone: null
        unit: null
        day_first: null
        stamps: null
        time_columns: []
        columns: []
        export_columns: []
        generation_columns: []
        customer_column: null
        sign: null
        cumulative: null
        gaps: null
        sheet: null
        header_row: null
        separator: null
        decimal: null
        encoding: null
      daily_kw_per_kwp: null
    battery: {charge_kw_per_kwh: 0.4, discharge_kw_per_kwh: 0.25, charge_efficiency: 0.95, discharge_efficiency: 0.95, minimum_charge: 0.0, self_discharge_per_hour: 0.0, cyclic: false, capacity_kwh: 0.0, max_kwh: null, cost_per_kwh_year: null}
    fleet: null
    controller: optimising
    fuzzy:
      ranges: {net: null, price: null, spread: null, battery: null}
      sets:
        net:
          high_surplus: [0.0, 0.0, 0.25]
          surplus: [0.0, 0.25, 0.5]
          balanced: [0.25, 0.5, 0.75]
          demand: [0.5, 0.75, 1.0]
          high_demand: [0.75, 1.0, 1.0]
        price:
          low: [0.0, 0.0, 0.5]
          medium: [0.0, 0.5, 1.0]
          high: [0.5, 1.0, 1.0]
        spread:
          negative: [0.0, 0.0, 0.5]
          zero: [0.0, 0.5, 1.0]
          positive: [0.5, 1.0, 1.0]
        battery:
          discharge: [0.0, 0.0, 0.5]
          idle: [0.0, 0.5, 1.0]
          charge: [0.5, 1.0, 1.0]
      rules:
      - net: [high_surplus, surplus]
        price: []
        spread: []
        battery: charge
      - net: [balanced, demand]
        price: []
        spread: negative
        battery: charge
      - net: high_demand
        price: []
        spread: negative
        battery: idle
      - net: [balanced, demand]
        price: low
        spread: zero
        battery: charge
      - net: [balanced, demand]
        price: medium
        spread: zero
        battery: idle
      - net: [balanced, demand]
        price: high
        spread: zero
        battery: discharge
      - net: high_demand
        price: []
        spread: zero
        battery: discharge
      - net: balanced
        price: []
        spread: positive
        battery: idle
      - net: [demand, high_demand]
        price: []
        spread: positive
        battery: discharge
    import_limit_kw: null
    export_limit_kw: null
    bus: null
  solar:
    count: null
    invests: false
    demand:
      shape: home
      kwh_per_year: 4000.0
      spread: 0.35
      randomness: 1.0
      file: null
      read:
        timezone: null
        unit: null
        day_first: null
        stamps: null
        time_columns: []
        columns: []
        export_columns: []
        generation_columns: []
        customer_column: null
        sign: null
        cumulative: null
        gaps: null
        sheet: null
        header_row: null
        separator: null
        decimal: null
        encoding: null
      daily_kw: [1.0]
    pv:
      tilt_degrees: [20.0, 45.0]
      azimuth_degrees: [-60.0, 60.0]
      losses: 0.14
      kwh_per_kwp: null
      capacity_kwp: 2.0
      max_kwp: null
      cost_per_kwp_year: null
      file: null
      read:
        timezone: null
        unit: null
        day_first: null
        stamps: null
        time_columns: []
        columns: []
        export_columns: []
        generation_columns: []
        customer_column: null
        sign: null
        cumulative: null
        gaps: null
        sheet: null
        header_row: null
        separator: null
        decimal: null
        encoding: null
      daily_kw_per_kwp: [0.0, 1.0, 1.0, 0.0]
    battery: {charge_kw_per_kwh: 0.4, discharge_kw_per_kwh: 0.25, charge_efficiency: 0.95, discharge_efficiency: 0.95, minimum_charge: 0.0, self_discharge_per_hour: 0.0, cyclic: false, capacity_kwh: 0.0, max_kwh: null, cost_per_kwh_year: null}
    fleet: null
    controller: optimising
    fuzzy:
      ranges: {net: null, price: null, spread: null, battery: null}
      sets:
        net:
          high_surplus: [0.0, 0.0, 0.25]
          surplus: [0.0, 0.25, 0.5]
          balanced: [0.25, 0.5, 0.75]
          demand: [0.5, 0.75, 1.0]
          high_demand: [0.75, 1.0, 1.0]
        price:
          low: [0.0, 0.0, 0.5]
          medium: [0.0, 0.5, 1.0]
          high: [0.5, 1.0, 1.0]
        spread:
          negative: [0.0, 0.0, 0.5]
          zero: [0.0, 0.5, 1.0]
          positive: [0.5, 1.0, 1.0]
        battery:
          discharge: [0.0, 0.0, 0.5]
          idle: [0.0, 0.5, 1.0]
          charge: [0.5, 1.0, 1.0]
      rules:
      - net: [high_surplus, surplus]
        price: []
        spread: []
        battery: charge
      - net: [balanced, demand]
        price: []
        spread: negative
        battery: charge
      - net: high_demand
        price: []
        spread: negative
        battery: idle
      - net: [balanced, demand]
        price: low
        spread: zero
        battery: charge
      - net: [balanced, demand]
        price: medium
        spread: zero
        battery: idle
      - net: [balanced, demand]
        price: high
        spread: zero
        battery: discharge
      - net: high_demand
        price: []
        spread: zero
        battery: discharge
      - net: balanced
        price: []
        spread: positive
        battery: idle
      - net: [demand, high_demand]
        price: []
        spread: positive
        battery: discharge
    import_limit_kw: null
    export_limit_kw: null
    bus: null
same_revenue_as: null
fuel: null
appraisal: {savings: null, payback: null, lost_revenue: null, use_of_system: null}
policies: []
cases:
  volumetric: {}
  fixed:
    dso.shares: {fixed: 1.0}
