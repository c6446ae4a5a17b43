format: 1
title: Who gains from a capacity tariff?
calendar: {start: 2024-01-01, timezone: Europe/Brussels}

customers:
  homes: {demand: {file: homes.csv}}
  shops: {demand: {file: shops.csv}}

tariff: today.yaml
same_revenue_as: today.yaml # every case is scaled to raise what this tariff does

cases: # the others are compared with the first
  today: {}
  proposal: {tariff: proposal.yaml}
