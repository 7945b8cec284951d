# The paper's tree, with links slow enough for two cores to fill them under --shape.
switches:
  - {name: s0, rate: 100Mbit}
  - {name: s1, parent: s0, rate: 100Mbit}
  - {name: s2, parent: s0, rate: 100Mbit}
  - {name: s3, parent: s1, rate: 100Mbit, workers: 2}
  - {name: s4, parent: s1, rate: 100Mbit, workers: 6}
  - {name: s5, parent: s2, rate: 100Mbit, workers: 5}
  - {name: s6, parent: s2, rate: 100Mbit, workers: 5}
