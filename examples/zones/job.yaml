# Invented figures. pitcrew run examples/zones/job.yaml
name: Zones example
zones:
  plants: plants.csv
  consumers: consumers.csv
  resource: resource.csv
  collection_rate: 0.25 # by truck, for a tonne-km
  delivery_rate: 0.08 # by rail
