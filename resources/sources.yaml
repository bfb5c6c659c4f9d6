# The raw files that the shipped studies use. A config names one with `source`.
# files: the names looked for in raw_dir. A download is saved under the first.
# urls: the publisher's addresses, tried in order. After them come the third parties' copies that
#   copies.csv lists for the source. docs/sources.md says that none has been tried from firmloc.
# copy_note: how the copies differ from what is published.
qcew-2010:
  title: QCEW annual averages by industry, 2010
  citation: U.S. Bureau of Labor Statistics, Quarterly Census of Employment and Wages, 2010.
  licence: &federal Public domain (work of the US government)
  files: [2010_annual_by_industry.zip]
  urls: [https://data.bls.gov/cew/data/files/2010/csv/2010_annual_by_industry.zip]
  hint: &bls BLS may refuse a request with no contact address, so try --config contact=YOUR_EMAIL.
  copy_note: &two_digits The copy holds the two-digit sectors only.
qcew-2016:
  title: QCEW annual averages by industry, 2016
  citation: U.S. Bureau of Labor Statistics, Quarterly Census of Employment and Wages, 2016.
  licence: *federal
  files: [2016_annual_by_industry.zip]
  urls: [https://data.bls.gov/cew/data/files/2016/csv/2016_annual_by_industry.zip]
  hint: *bls
  copy_note: *two_digits
cbp-2010:
  title: County Business Patterns by county, 2010
  citation: U.S. Census Bureau, County Business Patterns, 2010.
  licence: *federal
  files: [cbp10co.zip, cbp10co.txt]
  urls: [https://www2.census.gov/programs-surveys/cbp/datasets/2010/cbp10co.zip]
  sha256: c2d1b4b3e7de69e591b1b320570d1bd13be4ea337b0db76da1a0244a674e1470
cbp-mean-2012-2016:
  title: County Business Patterns, four-digit means of 2012 to 2016
  citation: U.S. Census Bureau, County Business Patterns, as averaged in ModelEarth/community.
  licence: *federal
  files: [cbp_mean_2012_2016_naics4.zip]
  urls: []
  hint: &by_state It is a zip of one file for each state, whose addresses are in resources/copies.csv.
cbp-2017-wide:
  title: County Business Patterns, four-digit sectors of 2017, a column a sector
  citation: U.S. Census Bureau, County Business Patterns, as laid out in ModelEarth/community-timelines.
  licence: *federal
  files: [cbp_2017_naics4_wide.zip]
  urls: []
  hint: *by_state
zbp-2012:
  title: ZIP Business Patterns, five-digit sectors of 2012
  citation: U.S. Census Bureau, ZIP Code Business Patterns, 2012, as laid out in ModelEarth/community-zipcodes.
  licence: *federal
  files: [zbp_2012_naics5.zip]
  urls: []
  hint: *by_state
naics-titles-2012:
  title: Titles of the NAICS sectors of 2012
  citation: U.S. Census Bureau, NAICS 2012, as listed in ModelEarth/community-zipcodes.
  licence: *federal
  files: [industry_id_list.csv]
  urls: []
zip-to-zcta-2018:
  title: The tabulation area of each ZIP code, 2018
  citation: UDS Mapper, ZIP Code to ZCTA Crosswalk, as kept in ModelEarth/community.
  licence: Its licence is unconfirmed
  files: [zip_to_zcta_2018.csv]
  urls: []
zcta-counties-2010:
  title: Tabulation areas by county, 2010
  citation: U.S. Census Bureau, 2010 ZCTA to County Relationship File, as packaged in jjchern/zcta.
  licence: *federal
  files: [zcta_county_rel_10.rda, zcta_county_rel_10.txt]
  urls: []
  hint: The Census Bureau's own zcta_county_rel_10.txt serves too.
commuting-zones-2000:
  title: Commuting zones of 2000
  citation: USDA Economic Research Service, Commuting Zones and Labor Market Areas.
  licence: *federal
  files: [cz00_eqv_v1.xls, 2000-commuting-zones.xls]
  urls:
    - https://ers.usda.gov/media/5688/2000-commuting-zones.xls?v=37556
    - https://www.ers.usda.gov/webdocs/DataFiles/48457/cz00_eqv_v1.xls?v=0
gazetteer-2010:
  title: Gazetteer of counties, 2010
  citation: U.S. Census Bureau, 2010 Gazetteer Files.
  licence: *federal
  files: [Gaz_counties_national.zip, Gaz_counties_national.txt]
  urls: [https://www2.census.gov/geo/docs/maps-data/data/gazetteer/Gaz_counties_national.zip]
population-2020:
  title: Population estimates by county, 2010 to 2020
  citation: U.S. Census Bureau, Population Estimates Program, Vintage 2020.
  licence: *federal
  files: [co-est2020-alldata.csv]
  urls: [https://www2.census.gov/programs-surveys/popest/datasets/2010-2020/counties/totals/co-est2020-alldata.csv]
saipe-2010:
  title: Median household income by county, 2010
  citation: U.S. Census Bureau, Small Area Income and Poverty Estimates, 2010.
  licence: *federal
  files: [est10all.xls]
  urls: [https://www2.census.gov/programs-surveys/saipe/datasets/2010/2010-state-and-county/est10all.xls]
counties-2010:
  title: County boundaries, 2010
  citation: U.S. Census Bureau, 2010 Cartographic Boundary Files, 1:20,000,000.
  licence: *federal
  files: [gz_2010_us_050_00_20m.zip, gz_2010_us_050_00_20m.json]
  urls: [https://www2.census.gov/geo/tiger/GENZ2010/gz_2010_us_050_00_20m.zip]
bea-use:
  title: Use table at the summary level, before redefinitions
  citation: U.S. Bureau of Economic Analysis, Input-Output Accounts.
  licence: *federal
  files:
    - AllTablesIO.zip
    - IOUse_Before_Redefinitions_PRO_*_Summary.xlsx
    - IOUse_Before_Redefinitions_PRO_Summary.xlsx
  urls: ["https://apps.bea.gov/industry/iTables%20Static%20Files/AllTablesIO.zip"]
  copy_note: The copy is the edition for 1997 to 2016, and BEA revises past years.
airports:
  title: US airports, with columns longitude and latitude
  citation: airports.csv of vega/vega-datasets.
  licence: Its origin is unconfirmed
  files: [airports.csv]
  urls: []
italy-census-2001:
  title: Census of industry and services, 2001, by census section
  citation: ISTAT, 8° Censimento generale dell'industria e dei servizi, 2001.
  licence: &istat CC BY
  files: [dati-cis_2001.zip]
  urls: [https://www.istat.it/storage/cartografia/variabili-censuarie/dati-cis_2001.zip]
italy-comuni-2001:
  title: The comuni of 2001, with their commuting zone, population and area (layout in docs/sources.md)
  citation: ISTAT, Sistemi locali del lavoro 2001, and the 2001 population census.
  licence: *istat
  files: [comuni_2001.csv]
  urls: []
italy-frame-2023:
  title: Local units by commuting zone, 2023
  citation: ISTAT, Frame SBS territoriale, 2023.
  licence: *istat
  files: [frame_territoriale_2023.xlsx]
  urls: []
italy-zones-2021:
  title: Population and area of the commuting zones of 2021
  citation: ISTAT, Sistemi locali del lavoro 2021.
  licence: *istat
  files: [sll2021_specializzazione.xlsx]
  urls: []
italy-boundaries-2021:
  title: Boundaries of the commuting zones of 2021
  citation: ISTAT, Sistemi locali del lavoro 2021.
  licence: *istat
  files: [sll2021_boundaries.geojson]
  urls: []
