format: 1
title: Customers' reluctance to invest
description: >-
  The sensitivity of de Villena et al. (2021) to the bias α, under a volumetric fee.
  Reduced to a tenth of the customers, so multiply totals by ten to compare them with the paper's.

scenario: death-spiral
cases: [VOL]
set: # remove these lines for the paper's 1,000 candidates and 5,000 consumers
  customers.candidates.count: 100
  customers.consumers.count: 500
vary:
  adoption.bias: [0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4]
seeds: [1, 2, 3]
