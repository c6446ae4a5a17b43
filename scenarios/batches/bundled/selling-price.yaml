format: 1
title: The price paid for exports
description: >-
  The sensitivity of de Villena et al. (2021) to the selling price, under a volumetric fee.
  Reduced to a tenth of the customers, so multiply totals by ten to compare them with the paper's.

scenario: death-spiral
cases: [VOL]
set: # remove these lines for the paper's 1,000 candidates and 5,000 consumers
  customers.candidates.count: 100
  customers.consumers.count: 500
vary:
  tariff.export.per_kwh: [0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.10]
seeds: [1, 2, 3]
