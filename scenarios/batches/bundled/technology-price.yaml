format: 1
title: The price of PV and batteries
description: >-
  The sensitivity of de Villena et al. (2021) to technology prices, under a volumetric fee.
  Reduced to a tenth of the customers, so multiply totals by ten to compare them with the paper's.

scenario: death-spiral
cases: [VOL]
set: # remove these lines for the paper's 1,000 candidates and 5,000 consumers
  customers.candidates.count: 100
  customers.consumers.count: 500
vary:
  technology.price_level: [0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3]
seeds: [1, 2, 3]
