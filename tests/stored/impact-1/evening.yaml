format: 1
currency: EUR
charges:
  - {name: energy, kind: energy, per_kwh: 0.1}
  - {name: evening, kind: energy, per_kwh: 0.3, hours: "18:00-24:00"}
