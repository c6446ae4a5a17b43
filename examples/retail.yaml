currency: EUR
charges:
  - {name: energy, kind: energy, per_kwh: 0.18}
  - {name: evening, kind: energy, per_kwh: 0.12, hours: "17:00-22:00"}
  - {name: capacity, kind: capacity, per_kw: 33, over: year}
  - {name: connection, kind: fixed, amount: 60, per: year}
export: {scheme: net_billing, per_kwh: 0.04}
