# The keys that name a study and steer its estimators. data.schema.yaml has those of its inputs.
properties:
  study:
    type: string
    pattern: '^[A-Za-z0-9][A-Za-z0-9_.-]*\Z'
    description: It names a folder, so use letters, digits, dots, dashes and underscores.
  sectors: {type: array, minItems: 1, uniqueItems: true, items: {type: string}}
  # The settings of a fit. Each is passed by its name to the `stages` that it lists, and a change
  # reruns only those. A sector may have its own value, unless `by_sector` is false.
  seed: {type: integer, minimum: 0, default: 1, stages: [linear, nonlinear, scores, general]}
  replicates: {type: integer, minimum: 1, maximum: 1000000, default: 1000, stages: [nonlinear]}
  bootstrap: {type: integer, minimum: 0, maximum: 1000000, default: 500, stages: [linear]}
  bins: {type: integer, minimum: 2, maximum: 1000, default: 5, stages: [chi2]}
  occupancy: {enum: [exact, simulation], default: exact, stages: [chi2]}
  bins_from: {enum: [data, polya], default: data, stages: [chi2]}
  average: {enum: [inner, outer], default: inner, stages: [chi2]}
  distance: {enum: [chi2, hellinger, kullback-leibler], default: chi2, stages: [chi2]}
  optimiser: {enum: [grid, parabolic], default: grid, stages: [chi2]}
  significance:
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 0.5
    default: 0.05
    stages: [nonlinear, general]
    by_sector: false
  sector_figures: {type: [boolean, array], items: {type: string}, default: true}
  findings_only: {type: boolean, default: false}
  us_paper:
    type: object
    additionalProperties: false
    required: [year]
    properties:
      year: {type: integer, minimum: 1900, maximum: 2200}
  combine_jobs: {type: boolean, default: false}
  comparisons:
    type: object
    propertyNames:
      type: string
      pattern: '^[A-Za-z0-9][A-Za-z0-9_.-]*\Z'
      description: It names a folder, so use letters, digits, dots, dashes and underscores.
    additionalProperties: {type: object}
  sector_settings:
    type: object
    default: {}
    propertyNames: {type: string}
    additionalProperties:
      type: object
      additionalProperties: false
      properties: {}  # filled with the settings of a fit
  sorting:
    type: object
    additionalProperties: false
    required: [zero_shares]
    properties:
      zero_shares: {enum: [drop, half]}
      errors: {enum: [robust, clustered], default: robust}
  known_a:
    type: object
    additionalProperties: false
    required: [covariate]
    properties:
      covariate: {type: string}
      grid:
        type: object
        additionalProperties: false
        required: [b, c]
        properties:
          b: {type: array, minItems: 1, uniqueItems: true, items: {type: number, minimum: 0}}
          c: {type: array, minItems: 1, uniqueItems: true, items: {type: number}}
          methods:
            type: array
            minItems: 1
            uniqueItems: true
            items: {enum: [counting, decimation, smoothing, neighbours]}
            default: [counting]
          steps: {type: integer, minimum: 1, maximum: 10000000, default: 100000}
  replication:
    type: object
    default: {}
    additionalProperties: false
    properties:
      runs: {type: integer, minimum: 2, default: 100}
  indices:
    type: object
    default: {}
    additionalProperties: false
    properties:
      benchmark: {type: string}
      herfindahl:
        type: object
        propertyNames: {type: string}
        additionalProperties: {type: number, exclusiveMinimum: 0, maximum: 1}
  calibration:
    type: object
    default: {}
    additionalProperties: false
    properties:
      truths: {type: array, minItems: 1, uniqueItems: true, items: {type: string}}
      null_trials: {type: integer, minimum: 1, default: 300}
      alternative_trials: {type: integer, minimum: 1, default: 300}
      replicates: {type: integer, minimum: 0, maximum: 1000000, default: 199}
  synthetic:
    type: object
    additionalProperties: false
    required: [sectors]
    properties:
      zones: {type: integer, minimum: 10, maximum: 50000, default: 686}
      sectors:
        type: object
        minProperties: 1
        propertyNames: {type: string}
        additionalProperties:
          type: object
          additionalProperties: false
          required: [plants]
          properties:
            label: {type: string, default: ""}
            plants: {type: integer, minimum: 1, maximum: 20000000}
            c: {type: number, default: 0.0}
            tau: {type: number, minimum: 0, maximum: 3, default: 0.0}
            b: {enum: [0, 1]}
            tau_by_size: {type: number, minimum: -0.5, maximum: 0.5}
            neighbours: {type: number, minimum: 0, maximum: 0.95}
