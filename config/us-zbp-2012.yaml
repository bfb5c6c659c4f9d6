# The US manuscript's study, on exact counts from its register two years later: ZIP Business Patterns
# of 2012, in 289 sectors and the 691 commuting zones of the mainland. docs/us-study.md has the results.
study: us-zbp-2012
us_paper: {year: 2012}
sector_figures: ["3152", "5112"]  # apparel and software
combine_jobs: true
counts:
  source: zbp-2012
  area: Zipcode
  keyed_by: zip
  sector: NaicsCode
  count: Establishments
  level: 4
  expect: 7431808  # the Census Bureau's total for 2012
  tolerance: "0.1%"  # the five-digit rows hold 7,104 fewer
crosswalk:
  - {keyed_by: zip, source: zip-to-zcta-2018, area: ZIP_CODE, zone: ZCTA}
  - keyed_by: zcta
    source: zcta-counties-2010
    area: zcta5
    zone: geoid
    share: [zpoppct, arealandpt]  # the county with most of its people or, failing that, of its land
    split: largest
  - {keyed_by: county, source: commuting-zones-2000, area: FIPS, zone: "Commuting Zone ID, 2000"}
areas:
  - {keyed_by: zip, unmatched: drop}  # such as 99999, which has no place
  - {keyed_by: zcta, unmatched: drop}
  - keyed_by: county
    exclude: ["02*", "15*", "72*"]  # Alaska, Hawaii and Puerto Rico
    assign: {"08014": "5"}  # Broomfield is newer than the zones
    rename: {"46102": "46113", "51515": "51019", "51560": "51005"}  # a new code, and two mergers
boundaries: {source: counties-2010, area: [STATE, COUNTY], keyed_by: county}
names:
  sectors: &titles {source: naics-titles-2012, sector: relevant_naics, column: industry_detail}
  zones: {source: gazetteer-2010, area: GEOID, keyed_by: county, column: [NAME, USPS], size: POP10}
covariates:
  - &population {name: population, source: gazetteer-2010, area: GEOID, keyed_by: county, column: POP10}
  - &area {<<: *population, name: area, column: ALAND}
  - &income
    name: income
    source: saipe-2010
    area: [State FIPS, County FIPS]
    keyed_by: county
    digits: [2, 3]
    column: Median Household Income
    where_not: {County FIPS: "0"}  # the states
    aggregate: mean
    weight: population
placebos:
  - name: deaths
    label: People who died in 2011
    source: population-2020
    area: [STATE, COUNTY]
    keyed_by: county
    digits: [2, 3]
    column: DEATHS2011
    where: {SUMLEV: "050"}  # the counties
comparisons:
  # Three more of the manuscript's covariates. Its mines, cropland and forest are left out.
  more-controls:
    findings_only: true
    covariates:
      - *population
      - *area
      - *income
      - name: airport_distance  # for the distance from six kinds of infrastructure
        derive: distance
        source: airports
        longitude: longitude
        latitude: latitude
        transform: log1p
      - {<<: *population, name: water, column: AWATER, transform: log1p}  # for rivers and coasts
      - name: related_share
        derive: related
        source: bea-use
        member: IOUse_Before_Redefinitions_PRO_*Summary.xlsx  # older editions name their years
        sheet: "2012"
        transform: log  # as in the manuscript's eq. 11, which keeps attractiveness Cobb-Douglas
        # The table's industries, by the sectors that they hold.
        industries:
          {"11*": [113FF], "211*": ["211"], "212*": ["212"], "213*": ["213"], "22*": ["22"], "23*": ["23"],
           "31[12]*": [311FT], "31[34]*": [313TT], "31[56]*": [315AL], "321*": ["321"], "322*": ["322"],
           "323*": ["323"], "324*": ["324"], "325*": ["325"], "326*": ["326"], "327*": ["327"],
           "331*": ["331"], "332*": ["332"], "333*": ["333"], "334*": ["334"], "335*": ["335"],
           "336[1-3]": [3361MV], "336[4-9]": [3364OT], "337*": ["337"], "339*": ["339"], "42*": ["42"],
           "441*": ["441"], "445*": ["445"], "452*": ["452"], "4[45]*": [4A0], "481*": ["481"],
           "483*": ["483"], "484*": ["484"], "485*": ["485"], "486*": ["486"], "493*": ["493"],
           "4[89]*": [487OS], "511*": ["511"], "512*": ["512"], "51[57]*": ["513"], "51[89]*": ["514"],
           "52[12]*": [521CI], "523*": ["523"], "524*": ["524"], "525*": ["525"], "531*": [HS, ORE],
           "53[23]*": [532RL], "5411": ["5411"], "5415": ["5415"], "541*": [5412OP], "55*": ["55"],
           "561*": ["561"], "562*": ["562"], "61*": ["61"], "621*": ["621"], "622*": ["622"],
           "623*": ["623"], "624*": ["624"], "71[12]*": [711AS], "713*": ["713"], "721*": ["721"],
           "722*": ["722"], "81*": ["81"]}
  counties:
    findings_only: true
    us_paper: null
    zone_level: county
  tabulation-areas:
    findings_only: true
    us_paper: null
    zone_level: zcta
    # Fixed before any was fitted: the eight four-digit groups of the manuscript's table 1, and the largest
    # sector of its groups 213, 315, 512 and 722.
    sectors: ["1133", "2131", "3121", "3152", "3254", "3315", "3344", "5112", "5121", "6216", "7111", "7225"]
    boundaries: null  # a map of counties has no shapes for them
    placebos: null  # deaths are by county
    covariates:
      - &people
        name: population
        source: zcta-counties-2010
        area: zcta5
        keyed_by: zcta
        column: poppt
        duplicates: sum  # a row for each county that it touches
        where_not: {zpop: "0"}
        missing: drop_zone  # those with no people
      - {<<: *people, name: area, column: arealandpt}
      - *income  # that of its county
    names:
      sectors: *titles
      zones:
        source: zip-to-zcta-2018
        area: ZCTA
        keyed_by: zcta
        column: [PO_NAME, STATE]
        where: {zip_join_type: Zip Matches ZCTA}
