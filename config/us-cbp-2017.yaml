# Four-digit sectors in 2017. Cells under 3 are blank like true zeros, so sparse sectors lose most of
# their plants and look more concentrated than they are.
study: us-cbp-2017
combine_jobs: true
counts: {source: cbp-2017-wide, area: Fips, wide: "Est-*", suppressed: zero}
names:
  sectors:
    source: naics-titles-2012
    sector: relevant_naics
    column: industry_detail
    given: {"4522": Department Stores, "4523": General Merchandise Stores, "5173": Telecommunications Carriers}  # new in 2017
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
