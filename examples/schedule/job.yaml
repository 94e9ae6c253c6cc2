# An invented deposit. pitcrew run examples/schedule/job.yaml
name: Schedule example
schedule:
  model:
    file: blocks.csv
  economics:
    elements:
      - {grade: cu, price: 8000, recovery: 0.9}
    mining_cost: 3
    processing_cost: 12
  slopes: {angle: 45}
  periods: 6
  discount_rate: 0.1
  mining_capacity: 3_500_000
  processing_minimum: 500_000
  processing_capacity: [1_000_000, 1_600_000] # the last number holds for the periods that remain
  grades:
    - {element: cu, min: 0.4, max: 0.7}
  search:
    seed: 1
    iterations: 2000
