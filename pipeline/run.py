"""Carry out a command: solve its rows, run its analyses, and finish the run folder."""

from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from typing import Any

import polars as pl

from dateline.networks.formats.writing import MapBasis, crs_of
from dateline.pipeline.commands import Command, command_of
from dateline.pipeline.execution.errors import explained_stops
from dateline.pipeline.execution.evaluation import Generated
from dateline.pipeline.execution.scheduler import Scheduler, scheduling
from dateline.pipeline.jobs import Job, ListKey
from dateline.pipeline.plan import Plan, StudyJob
from dateline.pipeline.report import report_on
from dateline.pipeline.report.run import Run
from dateline.pipeline.results.summary import write_summary
from dateline.pipeline.store.folder import RunFolder
from dateline.pipeline.store.ledger import JobRecord
from dateline.pipeline.store.studies import (
    DONE,
    PLANNED,
    STUDY_JOBS,
    UNSUPPORTED,
    Outcome,
    StudyKind,
    store_outcomes,
)
from dateline.pipeline.store.upgrade import (
    studies_outside_ledger,
    waiting_task_counts,
    with_stored_pairs,
)
from dateline.pipeline.studies.common import StudyAnalysis
from dateline.pipeline.writer import Writer, writing
from dateline.planner.catalog import Config
from dateline.views.phrases import counted
from dateline.views.terminal import tell


def run_experiment(configs: Sequence[Config]) -> RunFolder:
    """Solve all configs into one folder. Bad input is refused before any work."""
    return carry_out(command_of(configs)).folder


def carry_out(command: Command) -> Run:
    """Do all that the command's folder lacks. Return the run, with all that its report has read."""
    options = command.options
    folder = RunFolder.create(options.out)
    run = Run(folder)
    with explained_stops(folder), writing(folder) as writer:
        for note in command.plan.notes():
            tell(f"Note: {note}")
        with scheduling(options, command.as_made, folder, writer.note_workers) as scheduler:
            _solve_rows(command, scheduler, writer)
            write_summary(folder, run.stored)
            run_analyses(command.analyses, command.plan, scheduler, writer)
        missing = writer.finish()
        if missing:
            tell(f"{missing:,} rows of an earlier command are missing. Repeat it to get them.")
        if options.report:
            report_on(run)
    return run


def run_analyses(analyses: Sequence[Any], plan: Plan, scheduler: Scheduler, writer: Writer) -> None:
    """Run the analyses in their order. The jobs of neighbouring studies run together."""
    for are_studies, group in groupby(analyses, lambda one: isinstance(one, StudyAnalysis)):
        neighbours = list(group)
        if not are_studies:
            for analysis in neighbours:
                analysis.run(scheduler.client, plan, writer.folder)
            continue
        found = (job for one in neighbours for job in one.jobs(plan, writer.folder))
        jobs = list({(job.kind.name, job.key): job for job in found}.values())
        # The long tasks go first, so that no worker is left alone with one at the end.
        jobs.sort(key=_links_per_node, reverse=True)
        kinds = {one.kind.name: one.kind for one in neighbours}.values()
        writer.ledger.drop_replaced(_run_studies(jobs, kinds, scheduler, writer))
        writer.ledger.write()


def _solve_rows(command: Command, scheduler: Scheduler, writer: Writer) -> None:
    networks, lists = scheduler.make_inputs(command.as_made)
    jobs = _jobs_with_lists(command.plan, lists)
    jobs = with_stored_pairs(jobs, writer.ledger.row_jobs, command.options.repeats)
    records = writer.begin(command, jobs, networks, lists)
    if command.options.repeats > 1 and any(record.finished for record in records):
        tell("Stored rows are not timed again. For ratios between all solvers, choose a new out.")
    scheduler.run(dict(zip(records, jobs, strict=True)), writer.store, "answers")
    writer.end_solving()


def _jobs_with_lists(plan: Plan, lists: Mapping[ListKey, Generated]) -> list[Job]:
    """Return the jobs whose list exists, and tell of the other lists."""
    skipped = [(key, made.skipped) for key, made in lists.items() if made.skipped]
    if skipped:
        (network, name), reason = skipped[0]
        more = f" and {counted(len(skipped) - 1, 'more list')}, which run.json names"
        tell(f"Skipped {name} on {network} ({reason}){more if skipped[1:] else ''}.")
    return [job for job in plan.jobs if not lists[job.list_key].skipped]


def _run_studies(
    asked: Sequence[StudyJob], kinds: Collection[StudyKind], scheduler: Scheduler, writer: Writer
) -> list[JobRecord]:
    """Run the jobs, and make the tables of ``kinds`` from their tasks. Return their records."""
    folder, ledger = writer.folder, writer.ledger
    networks = {job.key[0]: job.study.network for job in asked}
    maps = {name: MapBasis(network.link_ids, crs_of(network)) for name, network in networks.items()}

    def write_tables(outcomes: list[Outcome]) -> None:
        ledger.confirm()
        store_outcomes(folder, kinds, outcomes, maps)

    _forget_lost_tables(folder, kinds)
    in_ledger = {record.inputs["study"]: record.size for record in ledger.study_jobs}
    is_done = studies_outside_ledger(folder, in_ledger)
    pairs = {job.fingerprint: len(job.study.pairs) for job in asked}
    begun = waiting_task_counts(folder, pairs) | in_ledger
    to_run = [job for job in asked if not is_done.get(job.fingerprint)]
    to_run = [job.in_tasks(begun.get(job.fingerprint)) for job in to_run]
    records = writer.begin_studies(to_run, scheduler.options.changed_code)
    jobs = dict(zip(records, to_run, strict=True))
    # A job that is asked for again, as it was done, leaves no later one open.
    kept = [job for job in asked if is_done.get(job.fingerprint)]
    closed = [Outcome(job.key, job.kind.name, STUDY_JOBS.empty, None) for job in kept]
    write_tables(closed + [job.outcome(PLANNED) for record, job in jobs.items() if record.missing])
    try:
        failures = scheduler.run(jobs, writer.store, "tasks of studies")
    except KeyboardInterrupt:
        write_tables(_finished(folder, jobs))
        raise
    outcomes, successors = _finished(folder, jobs), []
    for record, (status, message) in failures.items():
        job = jobs[record]
        outcomes.append(job.outcome(str(status), message))
        what = f"{job.kind.name.replace('_', ' ')} for {job.key[0]}"
        successor = job.after_declining() if str(status) == UNSUPPORTED else None
        if successor:
            successors.append(successor)
            tell(f"{successor.choice.name} takes over the {what}: {message}")
        else:
            tell(f"No {what}: {message}")
    write_tables(outcomes)
    return records + (_run_studies(successors, kinds, scheduler, writer) if successors else [])


def _finished(folder: RunFolder, jobs: Mapping[JobRecord, StudyJob]) -> list[Outcome]:
    """Return the tables of each job that has all its tasks."""
    outcomes = []
    for record, job in jobs.items():
        if not record.missing:
            files = sorted(map(record.file_name, record.finished))
            parts = [pl.DataFrame(folder.read_table(file)) for file in files]
            outcomes.append(job.outcome(DONE, job.note(parts), parts))
    return outcomes


def _forget_lost_tables(folder: RunFolder, kinds: Collection[StudyKind]) -> None:
    """Remove the tables that are cut short, and call no job done whose rows were in one."""
    for file in (STUDY_JOBS, *(file for kind in kinds for file in kind.files)):
        if not folder.is_whole(file.name):
            folder.remove(file.name)
    lost = [kind.name for kind in kinds if not all(folder.exists(one.name) for one in kind.files)]
    if lost:
        kept = STUDY_JOBS.stored(folder).filter(~pl.col("analysis").is_in(lost))
        folder.write_table(STUDY_JOBS.name, kept.to_arrow())


def _links_per_node(job: StudyJob) -> float:
    return job.study.network.link_count / max(1, job.study.network.node_count)
