# As it stands, this runs the synthetic demo. For your own study, remove the "# " before the keys
# below and name your files. `snakemake --cores 1 check_data` then tries them, and estimates nothing.

## Results go to results/<study>/.
# study: mine

## Plants by area and sector. Each value but the path names a column.
# counts: {path: plants.csv, area: county, sector: naics, count: plants}

## Areas to zones. Leave it out if the areas are the zones.
# crosswalk: {path: zones.csv, area: county, zone: cz}

## Summed over a zone and logged, unless told otherwise.
# covariates:
#   - {path: people.csv, area: county, column: pop, name: population}

## Leave it out for no maps.
# boundaries: {path: counties.gpkg, area: GEOID}

## Leave it out for all sectors. Codes go in quotes.
# sectors: ["23", "31-33"]

replicates: 1000  # of each Monte Carlo test
seed: 1
