# Local units in 2023: industry and services in Italy's 515 commuting zones of 2021.
study: italy-2023
counts:
  source: italy-frame-2023
  sheet: Tav.43_Sistemi_Locali_Ind_Ser
  header_rows: 2
  area: Sistemi Locali (SL) 2021
  wide: "* Numero unità locali"
  where_not: {Ripartizione: ITALIA}
  expect: 5002251  # that row of the sheet: 1,036,192 in industry and 3,966,059 in services
names:
  sectors: {given: {INDUSTRIA: Industry, SERVIZI: Services}}
  zones: {source: italy-zones-2021, area: SLL_2021_T, column: DEN_SLL_2021}
covariates:
  - {name: population, source: italy-zones-2021, area: SLL_2021_T, column: pop_31_12_2021}
  - {name: area, source: italy-zones-2021, area: SLL_2021_T, column: sup_01_01_2021 (km2)}
boundaries: {source: italy-boundaries-2021, area: cod_sll}
