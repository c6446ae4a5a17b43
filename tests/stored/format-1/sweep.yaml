format: 1
scenario: scenario.yaml
cases: [volumetric]
vary: {dso.cost.per_day: [3.6, 7.2]}
seeds: [1]
