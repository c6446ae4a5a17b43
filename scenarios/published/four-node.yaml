study: Nikolaidis (2017), chapter 3

inputs: # the overrides behind each result of the same key
  rule_1: {losses.rule: 1}
  rule_2: {losses.rule: 2}
  rule_3: {losses.rule: 3}
  rule_4: {losses.rule: 4}
  strong_line: {losses.rule: 1, feeder.lines.0.loss_coefficient: 0.005}
  weak_line: {losses.rule: 1, feeder.lines.0.loss_coefficient: 0.02}

results:
  losses:
    quantity: Total losses, kWh
    kind: exact
    source: Tables 13, 15, 17
    published: {SC1: "3.60", SC2: "2.64", SC3: "2.52"}
    note: Each is the sum of its table's load and no-load losses.
  rule_1:
    quantity: Losses by rule 1 (net energy), kWh
    kind: exact
    source: Table 24
    published:
      {C in SC1: "1.20", D in SC1: "2.40", C in SC2: "0", D in SC2: "2.64",
       C in SC3: "0", D in SC3: "2.52"}
  rule_2:
    quantity: Losses by rule 2 (imports), kWh
    kind: exact
    source: Table 24
    published:
      {C in SC1: "1.20", D in SC1: "2.40", C in SC2: "0.528", D in SC2: "2.112",
       C in SC3: "0.3978", D in SC3: "2.1222"}
  rule_3:
    quantity: Losses by rule 3 (hourly imports), kWh
    kind: exact
    source: Table 24
    published:
      {C in SC1: "1.20", D in SC1: "2.40", C in SC2: "0.60", D in SC2: "2.04",
       C in SC3: "0.45", D in SC3: "2.07"}
  rule_4:
    quantity: Losses by rule 4 (hourly net demand), kWh
    kind: exact
    source: Table 24
    published:
      {C in SC1: "1.20", D in SC1: "2.40", C in SC2: "-0.24", D in SC2: "2.88",
       C in SC3: "-0.18", D in SC3: "2.70"}
  strong_line:
    quantity: Losses by rule 1 with A–B at 0.005, kWh
    kind: exact
    source: Table 20
    published: {D in SC1: "1.68", D in SC2: "2.04", D in SC3: "1.95"}
  weak_line:
    quantity: Losses by rule 1 with A–B at 0.02, kWh
    kind: exact
    source: Table 20
    published: {D in SC1: "3.84", D in SC2: "3.84", D in SC3: "3.66"}
