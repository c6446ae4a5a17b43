currency: EUR
charges:
  - {name: network, kind: energy, per_kwh: 0.03, to: dso}
  - {name: capacity, kind: capacity, per_kw: 4, over: month, to: dso}
  - {name: connection, kind: fixed, amount: 20, per: year, to: dso}
