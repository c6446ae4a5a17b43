format: 1
currency: EUR
charges:
  - {name: energy, kind: energy, per_kwh: 0.2}
  - {name: evening, kind: energy, per_kwh: 0.1, hours: "18:00-24:00"}
export: {scheme: net_billing, per_kwh: 0.05}
