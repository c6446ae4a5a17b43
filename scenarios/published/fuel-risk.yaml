study: Nikolaidis (2017), chapter 2 and appendix A

inputs:
  monthly_kwh: [1000, 400] # Table 4
  two_months: {import_kwh: 800, export_kwh: 650, pv_kwp: 3} # Table A.10
  kwh_per_kwp: 1610
  charges_per_kwp: # Table A.3: each rate times the share of it that is due
    - {name: operator, kind: energy, basis: generation, per_kwh: 0.0009}
    - {name: ancillary, kind: energy, basis: generation, per_kwh: 0.00216} # 90% of 0.0024
    - {name: reserve, kind: energy, basis: generation, per_kwh: 0.000954} # 18% of 0.0053
    - {name: HV, kind: energy, basis: generation, per_kwh: 0.002475} # 25% of 0.0099
    - {name: MV, kind: energy, basis: generation, per_kwh: 0.00765} # 50% of 0.0153
    - {name: LV, kind: energy, basis: generation, per_kwh: 0.012675} # 75% of 0.0169
    - {name: public service, kind: levy, basis: generation, per_kwh: 0.00134}
    - {name: renewables fund, kind: levy, basis: generation, per_kwh: 0.005}
    - {name: time diversity, kind: pv, per_kwp: 13.81, per: year}
    - {name: loss credit, kind: pv, per_kwp: -20, per: year}
  # Table A.8: a loss factor of 8%, at 0.1553 a kWh
  loss_credit: {name: loss credit, kind: energy, basis: exports, per_kwh: -0.012424}

results:
  block_bills:
    quantity: A month's bill under two blocks, $
    kind: exact
    source: Table 4
    published: {"1,000 kWh": "177", 400 kWh: "60"}
  fuel_prices:
    quantity: Fuel price, $/t
    kind: exact
    source: Table 5
    published: {heavy fuel oil: "279", diesel: "468"}
    note: The 7.135 barrels a tonne were chosen to give these prices, so agreement is a weak test.
  fuel_costs:
    quantity: Fuel cost, $/MWh
    kind: exact
    source: Table 5
    published: {steam: "70.3", combined cycle: "85.6", open cycle: "131.2"}
  recovery_factors:
    quantity: Capital recovery factor
    kind: exact
    source: Table 5
    published: {steam: "0.1037", combined cycle: "0.1061", open cycle: "0.1101"}
  block_rates:
    quantity: Rate from the printed flat rate, $/kWh
    kind: exact
    source: Table 8
    published:
      rising I, block 1: "0.0673"
      rising I, block 2: "0.0841"
      falling I, block 1: "0.0826"
      falling I, block 2: "0.0688"
      rising II, block 1: "0.1320"
      rising II, block 2: "0.1650"
      falling II, block 1: "0.1620"
      falling II, block 2: "0.1350"
  customer_charge:
    quantity: Customer charge from the costs, $ a month
    kind: differs
    source: Table 8
    published: "62.55"
    note: The printed charge leaves out the plants' fixed upkeep.
  flat_rate:
    quantity: Flat rate I from the costs, $/kWh
    kind: differs
    source: Table 8
    published: "0.0757"
    note: >-
      The printed rate is below what Tables 5 and 6 allow: steam, the cheapest plant, would alone
      give 0.081. Ours is by merit order, on a stand-in load curve.

  risk_small:
    quantity: Chance of saving under 0.10 $/kWh at 16.7% PV-to-load, %
    kind: close
    within_points: 8
    source: Table 11
    published:
      {flat I: "72.7", rising I: "62.6", falling I: "80.8",
       flat II: "0", rising II: "0", falling II: "0"}
  risk_large:
    quantity: Chance of saving under 0.10 $/kWh at 100% PV-to-load, %
    kind: close
    within_points: 8
    source: Table 11
    published:
      {flat I: "72.7", rising I: "72.7", falling I: "72.7",
       flat II: "0", rising II: "0", falling II: "0"}
  risks_equal:
    quantity: That chance at 100% under the three rates of strategy I, %
    kind: pattern
    source: Table 11
    claim: They are equal
  payback_in_ten:
    quantity: Chance of paying back within 10 years, %
    kind: close
    within_points: 10
    source: Table A.4, Figure A.4
    published: "50"
  payback_never:
    quantity: Chance of never paying back, %
    kind: close
    within_points: 1
    source: Table A.4, Figure A.4
    published: "1"
    note: The thesis gives this as a bound, of under 1%.

  charges_per_kwp:
    quantity: Charges on a kWp from their rounded rates, € a year
    kind: close
    within: 0.005
    source: Table A.3
    published: "47.24"
  use_of_system:
    quantity: Use of system against self-consumption, €/kWp a year
    kind: exact
    source: Tables A.5, A.11
    published:
      {0%: "91.77", 10%: "82.59", 20%: "73.42", 30%: "64.24", 40%: "55.06", 50%: "45.89",
       60%: "36.71", 70%: "27.53", 80%: "18.35", 90%: "9.18", 100%: "0.00"}
  use_of_system_break_even:
    quantity: Self-consumption at which that equals the charge per kWp, %
    kind: exact
    source: Section A.3.2
    published: "48.5"
  loss_credit:
    quantity: Loss credit against self-consumption, €/kWp a year
    kind: exact
    source: Table A.8
    published:
      {0%: "20.00", 10%: "18.00", 20%: "16.00", 30%: "14.00", 40%: "12.00", 50%: "10.00",
       60%: "8.00", 70%: "6.00", 80%: "4.00", 90%: "2.00", 100%: "0.00"}
  billed_kwh:
    quantity: Billed consumption of 800 kWh in and 650 out, kWh
    kind: exact
    source: Table A.10
    published: "150"
  added_charges:
    quantity: Added to that bill, with VAT, €
    kind: exact
    source: Table A.10
    published:
      use of system per kWh: "44.09"
      time diversity per kWh: "6.63"
      use of system per kWp: "28.10"
  time_diversity:
    quantity: Time diversity against self-consumption, €/kWp a year
    kind: exact
    source: Table A.11
    published:
      {0%: "13.81", 10%: "12.43", 20%: "11.05", 30%: "9.67", 40%: "8.29", 50%: "6.91",
       60%: "5.52", 70%: "4.14", 80%: "2.76", 90%: "1.38", 100%: "0.00"}
  scheme_difference:
    quantity: Per-kWp less per-kWh scheme against self-consumption, €/kWp a year
    kind: exact
    source: Table A.11
    published:
      {0%: "-58.34", 10%: "-47.78", 20%: "-37.23", 30%: "-26.67", 40%: "-16.11", 50%: "-5.56",
       60%: "5.01", 70%: "15.57", 80%: "26.13", 90%: "36.68", 100%: "47.24"}
  scheme_break_even:
    quantity: Self-consumption at which the two schemes are equal, %
    kind: exact
    source: Section A.4
    published: "55"
