format: 1
currency: EUR
charges:
  - {name: energy, kind: energy, per_kwh: 0.2}
