# The US manuscript's own counts, County Business Patterns of 2010, in all their four-digit sectors. The
# target compare_with_us_paper sets the two side by side. docs/sources.md says what has been run.
study: us-cbp-2010-all
us_paper: {year: 2010}
sector_figures: false
combine_jobs: true
counts: {source: cbp-2010, preset: cbp, level: 4}
crosswalk: {source: commuting-zones-2000, area: FIPS, zone: "Commuting Zone ID, 2000"}
boundaries: {source: counties-2010, area: [STATE, COUNTY]}
areas:
  exclude: ["02*", "15*", "72*"]  # Alaska, Hawaii and Puerto Rico
  assign: {"08014": "5"}  # Broomfield is newer than the zones
covariates:
  - {name: population, source: gazetteer-2010, area: GEOID, column: POP10}
  - {name: area, source: gazetteer-2010, area: GEOID, column: ALAND}
  - name: income
    source: saipe-2010
    area: [State FIPS, County FIPS]
    digits: [2, 3]
    column: Median Household Income
    where_not: {County FIPS: "0"}  # the states
    aggregate: mean
    weight: population
