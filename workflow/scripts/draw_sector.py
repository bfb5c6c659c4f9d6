from running import job

from firmloc.present.diagnostics import draw_diagnostics
from firmloc.present.maps import draw_sector_maps
from firmloc.present.style import missing_letters, save_with_previews
from firmloc.study.jobs import logged
from firmloc.study.storage import read_record, write_record

with logged(job.log[0]):
    summary = read_record(job.input.summary)
    previews = {
        "diagnostics": save_with_previews(draw_diagnostics(summary), job.output.diagnostics)
    }
    if job.input.outlines:
        outlines, zones = read_record(str(job.input.outlines)), read_record(job.input.data)["zones"]
        previews["maps"] = save_with_previews(
            draw_sector_maps(summary, outlines, zones), job.output.maps
        )
    warnings = missing_letters(summary["sector"], summary["label"])
    write_record(
        job.output.previews, {"synthetic": summary["synthetic"], "warnings": warnings, **previews}
    )
