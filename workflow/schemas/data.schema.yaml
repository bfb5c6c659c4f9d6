# The keys that name a study's input files, and say how to read them.
$defs:
  texts: &texts {type: [string, array], minItems: 1, items: {type: string}}
  code_lists: &code_lists
    type: object
    propertyNames: {type: string}
    additionalProperties: {type: array, minItems: 1, items: {type: string, minLength: 1}}
  code_map: &code_map
    type: object
    propertyNames: {type: string}
    additionalProperties: {type: string}
  filters: &filters
    type: object
    propertyNames: {type: string}
    additionalProperties: *texts
  code_pattern: &code_pattern
    type: string
    pattern: '^[^*]*\*[^*]*$'
    description: It needs one * where the code is.
  values:
    properties: &values
      missing_values: {type: array, items: {type: string}}
      dash: {enum: [zero, missing]}
      duplicates: {enum: [sum]}
      area_level: {type: [integer, string, array], minimum: 1, minItems: 1, items: {type: string}}
  file:
    properties: &file
      path: {type: string, minLength: 1}
      source: {type: string}
      url: {type: string, pattern: "^https?://", description: It must start with http or https.}
      sha256: {type: string, pattern: "^[0-9a-fA-F]{64}$", description: It has 64 hex digits.}
      area: *texts
      keyed_by: {type: string}
      area_pattern: *code_pattern
      digits: {type: [integer, array], minimum: 1, items: {type: integer, minimum: 1}}
  table:
    properties: &table
      <<: *file
      member: {type: string}
      sheet: {type: string}
      encoding: {type: string}
      separator: {type: string, minLength: 1, maxLength: 1}
      decimal: {enum: [".", ","]}
      header_rows: {type: integer, minimum: 1, maximum: 6}
      header_line: {type: integer, minimum: 0}
      last_line: {type: integer, minimum: 1}
      value_labels: {type: boolean}
      fixed_width:
        type: object
        minProperties: 1
        propertyNames: {type: string}
        additionalProperties: {type: array, minItems: 2, maxItems: 2, items: {type: integer, minimum: 1}}
      where: *filters
      where_not: *filters
  counts:
    type: object
    additionalProperties: false
    properties:
      <<: [*table, *values]
      preset: {enum: [cbp, qcew, istat]}
      sector: {type: string}
      sector_pattern: *code_pattern
      sector_digits: {type: integer, minimum: 2, maximum: 20}
      exclude_sectors: {type: array, items: {type: string}}
      allow_sums: {type: boolean}
      count: {type: string}
      label: {type: string}
      wide: {type: string, pattern: '^[^*]*\*[^*]*$', description: It needs one * where the sector's code is.}
      one_row_per_plant: {type: boolean}
      total: {type: string}
      level: {type: integer, minimum: 1, maximum: 20}
      groups: *code_lists
      expect: {type: integer, minimum: 1}
      tolerance:
        type: [integer, string]
        minimum: 0
        pattern: '^\d{1,2}(\.\d+)? ?%$'
        description: It is a number of plants, or a percentage such as "0.1%".
      suppressed:
        type: [string, integer]
        minimum: 0
        pattern: "^(zero|drop_sector)$"
        description: It can be zero, drop_sector, or the number that each such cell takes.
      fractional: {enum: [round, round_zones]}
properties:
  raw_dir: {type: string, default: resources/raw}
  contact: {type: string}
  counts: {$ref: "#/$defs/counts"}
  other_year: {$ref: "#/$defs/counts"}
  crosswalk:  # one table, or a chain of them
    type: [object, array]
    minItems: 1
    <<: &link
      additionalProperties: false
      required: [area, zone]
      properties:
        <<: *table
        zone: {type: string}
        share: *texts
        split: {enum: [proportional, largest]}
    items: {type: object, <<: *link}
  zone_level: {type: string}
  areas:  # in a chain, there may be an entry for each level
    type: [object, array]
    <<: &rules
      additionalProperties: false
      properties:
        keyed_by: {type: string}
        exclude: {type: array, items: {type: string}}
        rename: *code_map
        assign: *code_map
        unmatched: {enum: [error, drop]}
    items: {type: object, <<: *rules}
  names:
    type: object
    additionalProperties: false
    properties:
      sectors:
        type: object
        additionalProperties: false
        properties:
          <<: *table
          sector: {type: string}
          column: *texts
          given: *code_map
      zones:
        type: object
        additionalProperties: false
        required: [area, column]
        properties:
          <<: *table
          column: *texts
          size: {type: string}
  covariates:
    type: array
    items:
      type: object
      additionalProperties: false
      required: [name]
      properties:
        <<: [*table, *values]
        name: {type: string, minLength: 1}
        column: {type: string}
        sector: {type: string}
        aggregate: {enum: [sum, mean, any]}
        weight: {type: string}
        transform: {enum: [log, log1p, none]}
        missing: {enum: [zero, skip, drop_zone]}
        derive:
          enum: [other_plants, variety, related, distance, count, length_density, area_share, neighbours]
        of: {type: string}
        categorical: {type: boolean}
        base: {type: string}
        direction: {enum: [upstream, downstream]}
        industries: *code_lists
        layer: {type: string}
        longitude: {type: string}
        latitude: {type: string}
  placebos:
    type: array
    items:
      type: object
      additionalProperties: false
      required: [name, area, column]
      properties:
        <<: [*table, *values]
        name: {type: string, minLength: 1}
        label: {type: string}
        column: {type: string}
        missing: {enum: [zero, drop_zone]}
  boundaries:
    type: object
    additionalProperties: false
    required: [area]
    properties:
      <<: *file
      layer: {type: string}
  published:
    type: object
    propertyNames: {type: string}
    additionalProperties: {type: integer, minimum: 0}
