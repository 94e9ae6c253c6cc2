# Invented figures. pitcrew run examples/facilities/job.yaml
name: Facilities example
facilities:
  sites: sites.csv
  customers: customers.csv
  transport: transport.csv # or, in its place, rate: 0.17
  search:
    seed: 1
    iterations: 100
