# Invented figures. pitcrew run examples/hubs/job.yaml
name: Hubs example
hubs:
  deposits: deposits.csv
  sites: sites.csv
  transport: transport.csv # or, in its place, rate: 0.07
  search:
    seed: 1
    iterations: 100
