# 289 four-digit sectors, from means of 2012 to 2016. A mean is over the years in which a cell exists,
# so sparse sectors are overstated. The file lacks the District of Columbia.
study: us-cbp-2012-2016
combine_jobs: true
counts:  # no office publishes a total of these means
  source: cbp-mean-2012-2016
  area: id
  digits: 5
  sector: relevant_naics
  label: NAICS2012_TTL
  count: estab
  fractional: round
names:
  zones: {source: gazetteer-2010, area: GEOID, column: [NAME, USPS], size: POP10}  # its largest county
crosswalk: {source: commuting-zones-2000, area: FIPS, zone: "Commuting Zone ID, 2000"}
boundaries: {source: counties-2010, area: [STATE, COUNTY]}
areas:
  exclude: ["02*", "15*", "72*"]  # Alaska, Hawaii and Puerto Rico
  assign: {"08014": "5"}  # Broomfield is newer than the zones
  rename: {"12025": "12086", "46102": "46113", "51515": "51019", "51560": "51005"}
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
