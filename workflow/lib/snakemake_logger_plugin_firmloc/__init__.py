"""A quiet display of a run, as the Snakemake logger plugin `firmloc`.

Snakemake imports every plugin as it starts, before the rules have chosen which copy of the library
to use. So this package imports nothing from firmloc.
"""

import logging
import os
import re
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
    "Select jobs to execute",
    "Conda environments: ignored",
    "Group jobs: inactive",
    "Shutting down",
    "Exiting because a job",
    "Will exit after finishing",
    "WorkflowError:\nAt least one job did not complete",
)
_EXCEPTION_HEADING = re.compile(r"\A(RuleException:\n)?(CalledProcessError.*\n)?")
_NO_SUCH_TARGET = (
    "Check the target's spelling. If it is a result of your own study, name that study's config "
    "after it, with --configfile."
)


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    """The plugin's options, which Snakemake offers as `--logger-firmloc-<name>`."""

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
        screen = screen_for(given.nocolor) if self._displays else Screen()
        self._run = Run(screen, given.show_failed_logs)
        self._plan: logging.LogRecord | None = None
        self._executes = False
        self._exceptions: dict[int | None, str] = {}  # by the thread that logged it
        if self._displays:
            os.environ["FIRMLOC_DISPLAY"] = "1"  # jobs then leave the screen to us

    @property
    def writes_to_stream(self) -> bool:
        """Whether we draw the display. If not, Snakemake prints, and we add why jobs failed."""
        return self._displays

    writes_to_file = False
    has_filter = True
    has_formatter = False
    needs_rulegraph = False

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._follow(record)
        except Exception:  # an event of a newer Snakemake must not end the display
            self.handleError(record)

    def close(self) -> None:
        for text in self._exceptions.values():
            self._run.error(text)
        self._exceptions.clear()
        self._run.end()
        super().close()

    def _follow(self, record: logging.LogRecord) -> None:
        event = getattr(record, "event", None)
        if event in (None, LogEvent.ERROR):
            self._follow_message(record)
        elif event == LogEvent.JOB_STARTED:
            if self._plan and self._displays and not self._executes:
                self._run.begin(vars(self._plan)["stats"]["total"], _full_log(record))
            self._executes = True
        elif self._executes:
            self._follow_job(record)
        elif event == LogEvent.RUN_INFO and not self._plan:
            self._plan = record
        elif event in (LogEvent.RUN_INFO, LogEvent.JOB_INFO, LogEvent.GROUP_INFO):
            # Jobs are named but none has started: `--executor dryrun`, which no setting reveals.
            self._run.tell(f"{self.format(record)}\n")

    def _follow_job(self, record: logging.LogRecord) -> None:
        facts, run = vars(record), self._run
        event = facts["event"]
        if event == LogEvent.JOB_INFO:
            name = " ".join([facts["rule_name"], *map(str, facts["wildcards"].values())])
            run.job_started(facts["jobid"], Job(name, list(map(str, facts["log"]))), record.created)
        elif event == LogEvent.JOB_FINISHED:
            run.job_finished(facts["job_id"])
        elif event == LogEvent.JOB_ERROR and not facts.get("indent"):  # indented if in a group
            exception = _EXCEPTION_HEADING.sub("", self._exceptions.pop(record.thread, ""))
            said = f"{exception}\n{facts['rule_msg'] or ''}".strip()
            run.job_failed(facts["jobid"], _failed_job(facts), said)
        elif event == LogEvent.GROUP_ERROR:
            members = {one["jobid"]: _failed_job(one) for one in facts["job_error_info"]}
            run.group_failed(members, list(map(str, facts["aux_logs"] or [])))
        elif event == LogEvent.PROGRESS:
            run.advance(facts["done"], facts["total"])

    def _follow_message(self, record: logging.LogRecord) -> None:
        run, text = self._run, record.getMessage()
        if text.startswith(_ROUTINE):
            return
        if text.startswith("RuleException") and self._executes:
            # The thread that logs a job's exception goes on to name the job.
            if earlier := self._exceptions.get(record.thread):
                run.error(earlier)
            self._exceptions[record.thread] = text
        elif "MissingRuleException" in text:
            run.error(f"{text.rstrip()}\n{_NO_SUCH_TARGET}")
        elif record.levelno >= logging.ERROR:
            run.error(text)
        elif record.levelno >= logging.WARNING or not self._executes:
            run.tell(text)


def _failed_job(facts: dict[str, Any]) -> Job:
    return Job(facts["rule_name"], list(map(str, facts["log"])))


def _full_log(record: logging.LogRecord) -> str | None:
    for handler in logging.getLogger(record.name).handlers:
        if isinstance(handler, logging.FileHandler):
            return handler.baseFilename.removeprefix(os.getcwd() + os.sep)
    return None
