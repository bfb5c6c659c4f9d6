"""A quiet display of a run, as the Snakemake logger plugin `firmloc`.

Snakemake imports every plugin as it starts, before the rules have chosen which copy of the library
to use. So this package imports nothing from firmloc.
"""

import logging
import os
from dataclasses import dataclass, field
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase

from snakemake_logger_plugin_firmloc.run import Job, Run
from snakemake_logger_plugin_firmloc.screens import Screen, screen_for

# Lines of Snakemake's that tell a user nothing, or that ours replace. The full log keeps them.
_ROUTINE = (
    "host: ",
    "Using ",
    "Assuming unrestricted",
    "Building DAG",
    "Conda environments: ignored",
    "Group jobs: inactive",
    "Shutting down",
    "Exiting because a job",
    "Will exit after finishing",
    "WorkflowError:\nAt least one job did not complete",
)
_NO_SUCH_TARGET = (
    "Check the target's spelling. If it is a result of your own study, name that study's config "
    "after it, with --configfile."
)


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    full: bool = field(
        default=False, metadata={"help": "Show Snakemake's full log in place of the display."}
    )


class LogHandler(LogHandlerBase):
    """Turns Snakemake's events into what `Run` shows."""

    def __post_init__(self) -> None:
        given = self.common_settings
        asks_for_more = given.verbose or given.printshellcmds or given.debug_dag
        wants_full = getattr(self.settings, "full", False)
        self._displays = not (wants_full or asks_for_more or given.dryrun or given.quiet)
        self._run = Run(screen_for(given.nocolor) if self._displays else Screen())
        if self._displays:
            os.environ["FIRMLOC_DISPLAY"] = "1"  # jobs then leave the screen to us

    @property
    def writes_to_stream(self) -> bool:
        """If not, Snakemake prints as it always does, and we add only why jobs failed."""
        return self._displays

    writes_to_file = False
    has_filter = True
    has_formatter = True
    needs_rulegraph = False

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._follow(record)
        except Exception:  # an event of a newer Snakemake must not end the display
            self.handleError(record)

    def close(self) -> None:
        self._run.end()
        super().close()

    def _follow(self, record: logging.LogRecord) -> None:
        facts, run, text = vars(record), self._run, record.getMessage()
        event = facts.get("event")
        if event == LogEvent.RUN_INFO and self._displays:
            run.begin(facts["stats"]["total"], _full_log(record))
        elif event == LogEvent.JOB_INFO:
            name = " ".join([facts["rule_name"], *map(str, facts["wildcards"].values())])
            run.job_started(facts["jobid"], Job(name, _first(facts["log"])))
        elif event == LogEvent.JOB_FINISHED:
            run.job_finished(facts["job_id"])
        elif event == LogEvent.JOB_ERROR and not facts.get("indent"):  # indented if in a group
            run.job_failed(facts["jobid"], _failed_job(facts), facts["rule_msg"] or "")
        elif event == LogEvent.GROUP_ERROR:
            members = {one["jobid"]: _failed_job(one) for one in facts["job_error_info"]}
            run.group_failed(members, _first(facts["aux_logs"]))
        elif event == LogEvent.PROGRESS:
            run.advance(facts["done"], facts["total"])
        elif event not in (None, LogEvent.ERROR) or text.startswith(_ROUTINE):
            return
        elif "CalledProcessError" in text:
            run.command_failed(text)
        elif "MissingRuleException" in text:
            run.tell(f"{text.rstrip()}\n{_NO_SUCH_TARGET}")
        elif record.levelno >= logging.WARNING or not run.begun:
            run.tell(text)


def _failed_job(facts: dict[str, Any]) -> Job:
    return Job(facts["rule_name"], _first(facts["log"]))


def _first(logs: list[str]) -> str | None:
    return str(logs[0]) if logs else None


def _full_log(record: logging.LogRecord) -> str | None:
    for handler in logging.getLogger(record.name).handlers:
        if isinstance(handler, logging.FileHandler):
            return handler.baseFilename.removeprefix(os.getcwd() + os.sep)
    return None
