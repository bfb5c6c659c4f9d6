study: stored
seed: 1
replicates: 39
bootstrap: 20
synthetic:
  zones: 30
  sectors:
    "1": {label: Congested, c: -0.002, plants: 1500}
    "2": {label: Tiny, plants: 2}
