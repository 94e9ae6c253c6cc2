# How the demo deposit's pit answers to price, cost and slope. The figures are invented.
#
#   pitcrew demo --dir examples/study --write none
#   pitcrew run examples/study/scenarios.yaml
version: 1
name: Scenarios example
scenarios:
  model:
    file: deposit.csv
  economics:
    elements:
      - { grade: cu, price: 8000, recovery: 0.9 }
    mining_cost: 3
    processing_cost: 12
  vary:
    price: [-20%, +20%]
    mining_cost: +25%
    slope: [-3, +3]
  cases:
    - { name: slump, price: 6000, processing_cost: +10% }
