# Two racks whose switches run no programs, so the workers merge. Links are slow enough for two cores to fill them under --shape.
version: 2
switches:
  - {name: core, rate: 1Gbit, host_rate: 100Mbit}
  - {name: rack0, parent: core, rate: 100Mbit, workers: 4}
  - {name: rack1, parent: core, rate: 50Mbit, workers: 3, spares: 1}
