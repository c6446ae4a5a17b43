format: 1
title: The energy tax and the local market
description: >-
  The sensitivity of Askeland et al. (2021) to the tax on imports: with a local market (LM), without
  one (NOLM) and under one planner (SO). Reduced to one seed, and without the scan for other fees at
  which the DSO breaks even.

scenario: local-market
set:
  dso.iteration.scan: false
vary:
  tariff.charges.tax.per_kwh: [0, 0.016, 0.032]
