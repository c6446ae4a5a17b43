format: 1
title: Which mix of network fees?
description: >-
  Every way to share the grid's cost between a volumetric, a capacity and a fixed fee, in steps of a
  quarter, over ten years in which households may buy PV and batteries. Reduced to a tenth of the
  customers of de Villena et al. (2021), and to three seeds.

scenario: death-spiral
cases: [] # the mixes take the place of the scenario's cases
set: # remove these lines for the paper's 1,000 candidates and 5,000 consumers
  customers.candidates.count: 100
  customers.consumers.count: 500
vary:
  dso.shares: {shares: [volumetric, capacity, fixed], step: 0.25} # 15 mixes; 0.1 gives 66
seeds: [1, 2, 3]
