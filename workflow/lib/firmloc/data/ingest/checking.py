"""Read all of a study's files, and say everything that is wrong with them."""

from firmloc.data.ingest.codes import area_names
from firmloc.data.ingest.covariates import how_it_enters
from firmloc.data.ingest.shapes import zone_shapes
from firmloc.data.ingest.zone_table import other_year_plants, try_zone_table
from firmloc.io.headers import Wanted
from firmloc.io.layers import read_layer
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.text import counted


def check_data(config: Spec) -> str:
    """What was read, with its warnings and notes. Raise with every problem, if there is any."""
    notices = Notices()
    table = try_zone_table(config, notices)
    if "boundaries" in config:
        with notices.collecting():
            if table:
                zone_shapes(config["boundaries"], table.areas, notices)
            else:
                read_layer(config["boundaries"], Wanted(area_names(config["boundaries"])), notices)
    if "other_year" in config and table:
        with notices.collecting():
            other_year_plants(config, table.areas, list(table.counts.plants.index), notices)
    notices.raise_problems()
    assert table
    plants = table.counts.of_study()
    sizes = {"plant": plants.to_numpy().sum(), "sector": plants.shape[1], "zone": len(plants)}
    found = ", ".join(counted(number, noun) for noun, number in sizes.items())
    kind = "synthetic data" if "synthetic" in config else "data"
    remarks = [f"warning: {text}" for text in notices.warnings] + notices.notes
    if "synthetic" in config:
        remarks.append("To check your own files, name their config with --configfile.")
    else:
        remarks.insert(0, table.counts.checked)
    if others := table.counts.plants.shape[1] - plants.shape[1]:
        remarks.append(f"The study leaves out {others:,} of the sectors that were read.")
    if "crosswalk" in config:
        numbers = [own for own in config.get("covariates", []) if "column" in own]
        remarks += [how_it_enters(own) for own in numbers if not own.get("categorical")]
    return "\n  - ".join([f"The {kind} can be used: {found}.", *dict.fromkeys(remarks)])
