"""How far a run can be relied on: what was checked, what failed, and which code made it."""

from collections import defaultdict

import polars as pl

from dateline.networks.errors import some
from dateline.pipeline.report.content import Column, Section, Table, labels
from dateline.pipeline.report.run import IS_SOUND, LIST, Run, streamed
from dateline.pipeline.results.labels import VARIANT
from dateline.pipeline.results.refutation import refuted_rows
from dateline.pipeline.results.summary import count_failures
from dateline.pipeline.store.ledger import read_records
from dateline.pipeline.store.scanning import scan_results
from dateline.views.phrases import counted

_MOST_ROWS = 30
_MEANINGS = {
    "wrong": "failed the check. Do not rely on this run.",
    "error": "ended in an error.",
    "timeout": "ran out of time.",
    "unsupported": "had an input that the solver does not take.",
}


def headline(run: Run) -> str:
    """Return the line under the page's title: the run's size, and how much was checked."""
    summary = run.summary
    answers = (summary["answered"] + summary["wrong"]).sum()
    bounds = (summary["bound_checked"] + summary["bound_trusted"]).sum()
    parts = [
        counted(summary["network"].n_unique(), "network"),
        counted(summary.n_unique(LIST), "SRLG list"),
        counted(summary["solver"].n_unique(), "solver"),
        f"{summary['verified'].sum():,} of {counted(answers, 'answer')} verified",
    ]
    if bounds:
        proved = summary["bound_checked"].sum()
        parts.append(f"{proved:,} of {counted(bounds, 'bound')} proved by a witness")
    return " · ".join(parts)


def failures(run: Run) -> Section | None:
    """Return what went wrong, and what was left out."""
    summary, text, tables = run.summary, [], []
    stored = streamed(run.stored.select(pl.len())).item()
    planned = run.record.get("rows", 0)
    if stored < planned:
        text.append(
            f"The run did not finish: it holds {stored:,} of its {planned:,} rows. "
            "This page covers only those."
        )
    elif not stored:
        text.append("The run has no rows: there was no instance to solve.")
    failed = {kind: summary[kind].sum() for kind in _MEANINGS if summary[kind].sum()}
    text += [f"{counted(count, 'row')} {_MEANINGS[kind]}" for kind, count in failed.items()]
    if failed:
        tables.append(_failed_rows(run))
    if refuted := summary["refuted"].sum():
        text.append(f"{counted(refuted, 'row')} made a claim that another row refutes.")
        rows = run.named(refuted_rows(scan_results(run.folder), run.folder))
        columns = labels("variant", *LIST, "source", "target", "fault")
        if len(rows):
            tables.append(Table("refuted", "The refuted claims.", rows, columns, _MOST_ROWS))
    if skipped := run.record.get("skipped"):
        caption = f"{counted(len(skipped), 'SRLG list')} could not be made."
        tables.append(Table("skipped", caption, pl.DataFrame(skipped), labels(*LIST, "reason")))
    if not text and not tables:
        return None
    alarming = stored < planned or count_failures(summary) > 0
    listings = _tracebacks(run) if "error" in failed else []
    title = "Failures" if alarming else "Left out"
    return Section(title, text, tables, listings=listings, alarming=alarming)


def _tracebacks(run: Run) -> list[tuple[str, str]]:
    rows = run.results.drop_nulls("traceback").group_by("solver").agg(pl.col("traceback").min())
    return [(f"A traceback of {name}", text) for name, text in sorted(streamed(rows).rows())]


def _failed_rows(run: Run) -> Table:
    kind = pl.when(~pl.col("verified")).then(pl.lit("wrong")).otherwise("status")
    groups = run.results.filter(~IS_SOUND).group_by(*LIST, *VARIANT, kind=kind)
    examples = groups.agg(pl.col("source", "target", "message").first(), rows=pl.len())
    order = pl.col("kind").cast(pl.Enum(list(_MEANINGS)), strict=False)
    rows = run.named(streamed(examples)).sort(order, *LIST, maintain_order=True)
    columns = [
        *labels("kind", "variant", *LIST),
        Column("rows", "Rows", ","),
        *(Column(key, key.title(), group="Example") for key in ("source", "target", "message")),
    ]
    return Table("failures", "Rows without a sound answer.", rows, columns, _MOST_ROWS)


def mixed_code(run: Run) -> Section | None:
    """Return which code made each job, if it was not the same for all."""
    records, digests = read_records(run.folder), defaultdict(set)
    for code in (code for job in records for code in job.code):
        for part, digest in code.parts.items():
            digests[part].add(digest)
    parts = [part for part, seen in digests.items() if len(seen) > 1]
    if not parts:
        return None
    made = []
    for job in records:
        commits = ", then ".join(code.commit or "unknown" for code in job.code)
        names = ", then ".join(code.name for code in job.code)
        made.append({"solver": job.labels["solver"], "commit": commits, "code": names})
    jobs = pl.DataFrame(made).group_by(pl.all(), maintain_order=True).len("jobs")
    columns = [*labels("solver", "commit", "code"), Column("jobs", "Jobs", ",")]
    text = (
        "The jobs of this run were made by different code, so their times may not compare. "
        f"It differs in the {some(parts, 3)}. The folder's code.json has every part."
    )
    return Section("Different code", [text], [Table("code", "What made each job.", jobs, columns)])


def origin(run: Run) -> Section:
    """Return the run's commands, code, libraries and machine."""
    record = run.record
    machine, resumed = record.get("machine", {}), record.get("resumed", [])
    workers = [f"{one.get('name')} ({one.get('processor')})" for one in record.get("workers", [])]
    items = {
        **{key: record.get(key) for key in ("started", "finished", "dateline", "commit", "python")},
        "resumed": _starts(resumed),
        "command": "; ".join(one["command"] for one in (record, *resumed) if "command" in one),
        "merged from": _starts(record.get("merged", [])),
        "workers": "; ".join(workers),
        "machine": machine.get("name"),
        **{key: machine.get(key) for key in ("system", "processor", "cores")},
        "memory": f"{machine['memory_bytes'] / 2**30:.1f} GiB" if machine else None,
        "libraries": ", ".join(map(" ".join, record.get("libraries", {}).items())),
    }
    known = [(item, str(value)) for item, value in items.items() if value]
    rows = pl.DataFrame(known, {"item": pl.String, "value": pl.String}, orient="row")
    listings = []
    if run.folder.exists("config.yaml"):
        listings.append(("The composed config", run.folder.read_bytes("config.yaml").decode()))
    table = Table("origin", "Code, libraries and machine.", rows, labels("item", "value"))
    return Section("Origin", tables=[table], listings=listings)


def _starts(records: list[dict]) -> str:
    return "; ".join(f"{one.get('started')} at commit {one.get('commit')}" for one in records)
