# The US study of 2010, beside four variants: another scale, another year, and other covariates.
study: us-comparisons
counts:
  source: qcew-2010
  preset: qcew
  level: 2
  member: "2010.annual [1-9][1-9][ -]*"  # the two-digit sectors, without 10, their total
  expect: 8746561  # BLS's own rows for the states and territories (agglvl_code 54), which are not read
  tolerance: "0.1%"  # each county's annual average is rounded
# All but 92, public administration, which has next to no private establishments.
sectors: ["11", "21", "22", "23", "31-33", "42", "44-45", "48-49", "51", "52", "53", "54", "55", "56",
          "61", "62", "71", "72", "81", "99"]
names:
  zones: {source: gazetteer-2010, area: GEOID, column: [NAME, USPS], size: POP10}  # its largest county
crosswalk: {source: commuting-zones-2000, area: FIPS, zone: "Commuting Zone ID, 2000"}
boundaries: {source: counties-2010, area: [STATE, COUNTY]}
areas:
  exclude: ["02*", "15*", "72*", "78*"]  # Alaska, Hawaii, Puerto Rico, the Virgin Islands
  assign: {"08014": "5"}  # Broomfield is newer than the zones
covariates:
  - &population {name: population, source: gazetteer-2010, area: GEOID, column: POP10}
  - &area {name: area, source: gazetteer-2010, area: GEOID, column: ALAND}
  - &income
    name: income
    source: saipe-2010
    area: [State FIPS, County FIPS]
    digits: [2, 3]
    column: Median Household Income
    where_not: {County FIPS: "0"}  # the states
    aggregate: mean
    weight: population
comparisons:
  counties:
    crosswalk: null
    areas: {exclude: ["02*", "15*", "72*", "78*"]}
  year-2016:
    counts:
      source: qcew-2016
      preset: qcew
      level: 2
      member: "2016.annual [1-9][1-9][ -]*"
      expect: 9465171  # likewise
      tolerance: "0.1%"
    covariates:
      - name: population
        source: population-2020
        area: [STATE, COUNTY]
        digits: [2, 3]
        column: POPESTIMATE2016
        where: {SUMLEV: "050"}  # the counties
      - *area
      - *income  # of 2010
  divisions:
    covariates:
      - *population
      - *area
      - *income
      - name: division
        source: population-2020
        area: [STATE, COUNTY]
        digits: [2, 3]
        column: DIVISION
        where: {SUMLEV: "050"}
        categorical: true
        weight: population
  population-only:
    covariates: [*population]
