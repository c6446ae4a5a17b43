currency: EUR
charges:
  - {name: network, kind: energy, per_kwh: 0.08, to: dso}
  - {name: connection, kind: fixed, amount: 20, per: year, to: dso}
