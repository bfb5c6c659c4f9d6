# The US manuscript's study: County Business Patterns of 2010, for the 16 sectors of its table 1.
# docs/sources.md says what has and has not been run.
study: us-cbp-2010
counts:
  source: cbp-2010
  preset: cbp
  groups:
    "1133": ["1133"]
    "213": ["213"]
    "23": ["23"]
    "3121": ["3121"]
    "313/314": ["313", "314"]
    "315": ["315"]
    "3254": ["3254"]
    "3315": ["3315"]
    "3344": ["3344"]
    "44/45": ["44-45"]
    "5112": ["5112"]
    "512": ["512"]
    "517": ["517"]
    "6216": ["6216"]
    "7111": ["7111"]
    "722": ["722"]
names:
  sectors:
    given:
      {"1133": Logging, "213": Support for mining, "23": Construction, "3121": Beverages, "313/314": Textiles,
       "315": Apparel, "3254": Pharmaceuticals, "3315": Foundries, "3344": Semiconductors, "44/45": Retail,
       "5112": Software publishers, "512": Film and sound recording, "517": Telecommunications,
       "6216": Home health care, "7111": Performing arts companies, "722": Restaurants and bars}
  zones: {source: gazetteer-2010, area: GEOID, column: [NAME, USPS], size: POP10}  # its largest county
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
published:
  {"1133": 8254, "213": 11866, "23": 677305, "3121": 4473, "313/314": 8739, "315": 7150, "3254": 1935,
   "3315": 1900, "3344": 4390, "44/45": 1324570, "5112": 7224, "512": 23875, "517": 51462,
   "6216": 27208, "7111": 8578, "722": 576020}
