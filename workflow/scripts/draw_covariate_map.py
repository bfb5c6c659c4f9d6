import pandas as pd

from firmloc.report.maps import draw_zone_map
from firmloc.report.style import save
from firmloc.study.records import ZoneOutlines
from firmloc.support.logs import running
from firmloc.support.text import population_among

with running(snakemake) as job:
    zones = pd.read_parquet(job.input.zones).set_index("zone").select_dtypes("number")
    zones["plants, all sectors"] = zones.get(
        "plants, all sectors", pd.read_parquet(job.input.counts).sum(axis=1)
    )
    name = population_among(zones) or zones.columns[0]
    outlines = ZoneOutlines.load(job.input.outlines)
    save(draw_zone_map(zones[name].to_dict(), name, outlines), job.output[0])
