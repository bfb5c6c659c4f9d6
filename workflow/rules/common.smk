# The study's config and paths, and the functions that rules share.

import re
import time
from pathlib import Path

from snakemake.common.configfile import load_configfile
from snakemake.utils import update_config

from firmloc.experiments.scenarios import SCENARIOS
from firmloc.study.config import resolve, resolve_variants, rule_prefix, sector_settings, wants_demo
from firmloc.study.fingerprint import fingerprint, package_versions, result_packages
from firmloc.study.scheduling import (
    batch_count,
    batch_limits,
    index_sizes,
    is_of_unknown_origin,
    loss_marker,
    memory_mb,
    minutes,
    name_python_safely,
    print_closing_words,
    sector_batches,
    undeclared_files,
)
from firmloc.study.schema import DATA_KEYS, MAP_MEASURES, keys_of_stages, load_schema
from firmloc.study.sources import (
    cited_sources,
    file_specs,
    files_of,
    load_manifest,
    locate_files,
    stamps,
)
from firmloc.support.disk import FOLDER_PATTERN, sector_folder
from firmloc.support.errors import InputError

name_python_safely()

MANIFEST = load_manifest(WORKFLOW.parent / "resources" / "sources.yaml")

if "resolved_variant" in config:  # variants.smk is using this workflow as a module
    STUDY, VARIANTS = config["resolved_variant"], {}
else:
    if wants_demo(config):
        demo = load_configfile(str(WORKFLOW.parent / "config" / "config.yaml"))
        update_config(demo, config)
        config.update(demo)
    try:
        STUDY = resolve(config, WORKFLOW / "schemas", MANIFEST, workflow.configfiles)
        VARIANTS = resolve_variants(config, WORKFLOW / "schemas", MANIFEST, workflow.configfiles)
    except InputError as error:
        raise WorkflowError(str(error)) from None

DOWNLOADS = {
    path: source
    for study in (*VARIANTS.values(), STUDY)
    for path, source in locate_files(study, MANIFEST).items()
}
STARTED = time.time()
ENVIRONMENT = str(WORKFLOW.parent / "envs" / "firmloc.yaml")
PACKAGES = result_packages(ENVIRONMENT)
RESULTS = f"results/{STUDY['study']}"
LOGS = f"{RESULTS}/logs"
TABLES = f"{RESULTS}/tables"
FIGURES = f"{RESULTS}/figures"
INDEX = f"{RESULTS}/data/index.json"
BOUNDARIES = f"{RESULTS}/data/boundaries.gpkg"
OUTLINES = f"{RESULTS}/data/outlines.json"
SECTOR = f"{RESULTS}/sectors/{{sector}}"
SECTOR_DATA = f"{RESULTS}/data/sectors/{{sector}}.json"
FIT_BATCH = f"{RESULTS}/fit_batches/{{batch}}.json"
SUMMARY = f"{SECTOR}/summary.json"
PLACEBO = f"{RESULTS}/placebos/{{placebo}}/general.json"
PLACEBOS = [PLACEBO.format(placebo=sector_folder(own["name"])) for own in STUDY.get("placebos", [])]
TRIALS = f"{RESULTS}/calibration/trials/{{scenario}}-{{batch}}.json"
MAPPED = "boundaries" in STUDY
CENTRES = f"{RESULTS}/data/centres.json" if MAPPED else []
SCHEMA = load_schema(WORKFLOW / "schemas")
REPLICATES_PER_JOB = 2500
TRIALS_PER_JOB = 100


wildcard_constraints:
    sector=FOLDER_PATTERN,
    placebo=FOLDER_PATTERN,
    batch=r"\d+",


def code(script, is_fit=False):
    """A param that changes with the code that a script reaches, and with its packages."""
    digest, packages = fingerprint(WORKFLOW / "scripts" / script, is_fit)
    return digest, package_versions(packages)


def fit_code(script):
    """Likewise for a job that fits, or that a fit waits for. Rewording does not rerun it."""
    return code(script, is_fit=True)


def settings(*keys):
    """A param that holds just the settings that a rule uses, for its sector."""
    return lambda wildcards: sector_settings(STUDY, wildcards.sector, *keys)


def stage_settings(*stages):
    """Likewise for the settings that these stages of a fit take."""
    return settings(*keys_of_stages(SCHEMA, *stages))


def chosen(*keys):
    return {key: STUDY[key] for key in keys if key in STUDY}


def zone_table_specs():
    """Boundaries count only if a covariate is measured on them: a bad map costs no estimate."""
    on_map = any(spec.get("derive") in MAP_MEASURES for spec in STUDY.get("covariates", []))
    left_out = ("other_year",) if on_map else ("other_year", "boundaries")
    return [spec for place, spec in file_specs(STUDY) if place not in left_out]


def raw_files(*specs):
    """Those that exist or can be made. The job itself explains one that is simply missing."""
    paths = [spec["path"] for spec in specs if "path" in spec]
    made = [path for path in paths if path in DOWNLOADS or "synthetic" in STUDY]
    return list(dict.fromkeys(made + files_of(*specs)))


def raw_stamps(*specs):
    return lambda wildcards: [] if "synthetic" in STUDY else stamps(files_of(*specs))


def table_files(*names):
    return [f"{TABLES}/{name}.{suffix}" for name in names for suffix in ("csv", "md", "tex")]


def ingest_losses(wildcards):
    """An input that changes when any file of ingest's is missing, so that ingest runs again."""
    if is_of_unknown_origin(Path(RESULTS)):
        logger.warning(
            f"{RESULTS} came without its .snakemake folder, so a change of code or settings since "
            "it was made may go unnoticed. To compute everything again, add --forceall."
        )
    placebos = [sector_folder(placebo["name"]) for placebo in STUDY.get("placebos", [])]
    files = [*rules.ingest.output, *undeclared_files(Path(RESULTS), placebos)]
    return loss_marker(STUDY["study"], files)


def sector_folders():
    checkpoints.ingest.get()
    return list(index_sizes(INDEX))


def each_sector(patterns):
    return lambda wildcards: expand(patterns, sector=sector_folders())


def sector_data(wildcards):
    """Ingest rewrites this file only when it changes, so other sectors' results stand."""
    folders = sector_folders()
    if wildcards.sector not in folders:
        raise WorkflowError(
            f"The study has no sector '{wildcards.sector}'. It has: {', '.join(folders)}."
        )
    return SECTOR_DATA.format(sector=wildcards.sector)


def zones_of_study(wildcards):
    """As a param, this reruns a job only if the number changes, and not with the whole index."""
    return index_sizes(INDEX).get(wildcards.sector, (0, 0))[0]


def placebo_data(wildcards):
    checkpoints.ingest.get()
    return f"{RESULTS}/data/placebos/{wildcards.placebo}.json"


def data_of_placebos(wildcards):
    checkpoints.ingest.get()
    return [f"{RESULTS}/data/placebos/{Path(fit).parent.name}.json" for fit in PLACEBOS]


def settled_areas(wildcards):
    """Like a sector's data, this changes only with its content, so new counts redraw no other map."""
    checkpoints.ingest.get()
    return f"{RESULTS}/data/areas.json"


def of_variants(rule_name):
    """That rule of each variant."""
    return [getattr(rules, rule_prefix(variant) + rule_name) for variant in VARIANTS]


def replicates_of(sector):
    return sector_settings(STUDY, sector, "replicates")["replicates"]


def score_files(sector):
    batches = range(batch_count(replicates_of(sector), REPLICATES_PER_JOB))
    return [f"{RESULTS}/sectors/{sector}/scores/{batch}.json" for batch in batches]


def score_batches(wildcards):
    return score_files(wildcards.sector)


def replicates_of_batch(wildcards):
    return batch_limits(replicates_of(wildcards.sector), REPLICATES_PER_JOB, int(wildcards.batch))


def first_score_batch(wildcards):
    return batch_limits(replicates_of(wildcards.sector), REPLICATES_PER_JOB, 0)


def later_score_batches(wildcards):
    return score_batches(wildcards)[1:]


def fit_batches():
    checkpoints.ingest.get()
    return sector_batches(index_sizes(INDEX))


def sectors_of_batch(wildcards):
    return fit_batches()[int(wildcards.batch)]


def settings_of_batch(wildcards):
    batches = sector_batches(index_sizes(INDEX))[int(wildcards.batch) :]  # none before ingest
    keys = keys_of_stages(SCHEMA, "general")
    return [sector_settings(STUDY, sector, *keys) for sector in next(iter(batches), [])]


def general_fits(wildcards):
    """The files that hold every sector's general fit, and that wait for no Monte Carlo test."""
    if STUDY["combine_jobs"]:
        return expand(FIT_BATCH, batch=range(len(fit_batches())))
    return expand(f"{SECTOR}/general.json", sector=sector_folders())


def sector_figures(wildcards):
    """The figures for print of the sectors that the config asks for."""
    folders, wanted = sector_folders(), STUDY["sector_figures"]
    if isinstance(wanted, list):
        # A study that `sectors` narrows keeps its list, and draws those that remain.
        unknown = [code for code in wanted if sector_folder(code) not in folders]
        if unknown and "sectors" not in STUDY:
            raise WorkflowError(
                f"sector_figures: the study has no sector '{unknown[0]}'. "
                f"Give true, false or some of its sectors: {', '.join(folders)}."
            )
        folders = [folder for folder in folders if folder in map(sector_folder, wanted)]
    return expand(rules.draw_sector.output, sector=folders if wanted else [])


def beyond_the_findings():
    """What the default target makes, unless the config asks for the findings only."""
    if STUDY["findings_only"]:
        return []
    return [
        rules.write_report.output,
        rules.tabulate_linear.output,
        rules.tabulate_results.output,
        rules.draw_overview.output,
        table_files("sorting") if "sorting" in STUDY else [],
        table_files("known_a") if "known_a" in STUDY else [],
        rules.draw_covariate_map.output if MAPPED else [],
        rules.save_predictions.output if MAPPED else [],
        intermediate_files,
    ]


def intermediate_files(wildcards):
    """Snakemake makes a lost intermediate file again only if a target asks for it."""
    of_a_sector = [rules.fit_linear, rules.fit_nonlinear, rules.fit_general, rules.summarise_sector]
    of_the_study = [rules.generate_synthetic] if "synthetic" in STUDY else []
    of_the_study += [rules.dissolve_boundaries] if MAPPED else []
    sectors = sector_folders()
    return [
        *expand([file for one in of_a_sector for file in one.output], sector=sectors),
        *(file for sector in sectors for file in score_files(sector)),
        *sector_figures(wildcards),
        *(file for one in of_the_study for file in one.output),
        *(COMPARED if VARIANTS else []),
        *PLACEBOS,
    ]


def other_year(wildcards):
    if "other_year" not in STUDY:
        raise WorkflowError("compare_years needs the key 'other_year' in the config.")
    return raw_files(STUDY["other_year"])


def variant_records(wildcards):
    return expand(f"{SECTOR}/{wildcards.target}.json", sector=sector_folders())


def trials_of(scenario):
    kind = "null_trials" if SCENARIOS[scenario].is_linear else "alternative_trials"
    return STUDY["calibration"][kind]


def trial_batches():
    truths = STUDY["calibration"].get("truths", SCENARIOS)
    if unknown := [name for name in truths if name not in SCENARIOS]:
        raise WorkflowError(
            f"calibration.truths: there is no data-generating process '{unknown[0]}'. "
            f"Choose among {', '.join(SCENARIOS)}."
        )
    return [
        TRIALS.format(scenario=scenario, batch=batch)
        for scenario in truths
        for batch in range(batch_count(trials_of(scenario), TRIALS_PER_JOB))
    ]


def trials_of_batch(wildcards):
    return batch_limits(trials_of(wildcards.scenario), TRIALS_PER_JOB, int(wildcards.batch))


def with_retries(amount):
    """A resource that doubles with each attempt."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)


def sized(estimate, stage, **instead):
    """A resource that follows the size of the sector's job, and doubles with each attempt."""

    def resource(wildcards, attempt):
        own = sector_settings(STUDY, wildcards.sector, "replicates", "bootstrap", "occupancy")
        size = index_sizes(INDEX).get(wildcards.sector, (0, 0))
        return estimate(stage, *size, **own | instead) * 2 ** (attempt - 1)

    return resource
