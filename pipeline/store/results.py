"""The one schema of the result files, and the conversion between it and ``Answers``."""

import json
from collections.abc import Mapping
from dataclasses import fields
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dateline.networks.arrays import Bools, Floats, Ints, Ragged, ints, starts_of
from dateline.networks.model import Network
from dateline.networks.srlgs import OWN_RISKS, SrlgList
from dateline.pipeline.jobs import LIST_SETTINGS
from dateline.solvers.answers import NO_BOUND, Answers, Bundles, Proof, Score, Status
from dateline.solvers.settings import COLUMNS, Settings
from dateline.solvers.shortest_paths import path_weights

_OBJECTIVE = ("objective_value", "objective_bound")
_SHARED = ("shared_links", "shared_nodes", "shared_srlgs")
_PROBABILITIES = ("failure_probability", "disconnection_probability")
SCORE_COLUMNS = {
    **dict.fromkeys(_OBJECTIVE, pa.float64()),
    **dict.fromkeys(_SHARED, pa.int32()),
    **dict.fromkeys(_PROBABILITIES, pa.float64()),
}


def score_columns(answers: Answers) -> dict[str, Any]:
    """Return the columns that say how good each answer is by its objective."""
    if not answers.scores:
        return {}
    table = np.full((len(answers), 5), np.nan)
    for row, (value, bound, shared) in answers.scores.items():
        table[row] = value, bound, *(shared or [np.nan] * 3)
    return _columns((*_OBJECTIVE, *_SHARED), table)


def read_scores(rows: pa.RecordBatch) -> dict[int, Score]:
    """Undo ``score_columns``. Rows without a score are left out."""
    if all(rows[name].null_count == len(rows) for name in (*_OBJECTIVE, *_SHARED)):
        return {}
    stored = zip(*(rows[name].to_pylist() for name in (*_OBJECTIVE, *_SHARED)), strict=True)
    return {
        row: Score(
            np.nan if value is None else value,
            np.nan if bound is None else bound,
            None if shared == [None] * 3 else tuple(shared),
        )
        for row, (value, bound, *shared) in enumerate(stored)
        if [value, bound, *shared] != [None] * 5
    }


def probability_columns(probabilities: Floats) -> dict[str, Any]:
    """Return the columns of failure and of disconnection, from a row of both for each answer."""
    return _columns(_PROBABILITIES, probabilities)


def read_probabilities(rows: pa.RecordBatch) -> Floats:
    """Undo ``probability_columns``. A null becomes NaN."""
    return np.column_stack([rows[name].to_numpy(zero_copy_only=False) for name in _PROBABILITIES])


def _columns(names: tuple[str, ...], table: Floats) -> dict[str, Any]:
    return {
        name: pa.array(values, from_pandas=True).cast(SCORE_COLUMNS[name])
        for name, values in zip(names, table.T, strict=True)
    }


_ROUTING_STATUSES = [str(status) for status in Status]
STATUSES = [*_ROUTING_STATUSES, "feasible", "not_found", "infeasible"]
"""The last three are for problems with a ``cost``. Only ``infeasible`` says that no paths exist."""
UNANSWERED = ["timeout", "unsupported", "error"]
MISSTATED = "its k, hops, lengths or survives do not fit its paths"
_PROOFS = [proof.name.lower() for proof in Proof]
_RISK_KINDS = ("srlg", "own_risk", "node", "link")
"""In the order in which a scenario numbers its risks."""
_PIECE = pa.struct(
    {
        "kind": pa.string(),
        "index": pa.int32(),
        "links": pa.list_(pa.int32()),
        "forward": pa.list_(pa.bool_()),
        "centre": pa.list_(pa.float64()),
    }
)
_TYPES: dict[Any, pa.DataType] = {
    str: pa.string(),
    bool: pa.bool_(),
    int | None: pa.int32(),
    float | None: pa.float64(),
    tuple[str, ...]: pa.string(),  # As JSON, since rows are grouped and joined by their settings.
}
JOB_COLUMNS = {
    "network": pa.string(),
    "srlgs": pa.string(),
    "solver": pa.string(),
    "options": pa.string(),
    **{COLUMNS[setting.name]: _TYPES[setting.type] for setting in fields(Settings)},
    "problem": pa.string(),
}
"""The columns that are the same in all rows of a job."""
RESULTS = pa.schema(
    {
        **JOB_COLUMNS,
        "source": pa.string(),
        "target": pa.string(),
        "query": pa.string(),
        "ignored": pa.int32(),
        "status": pa.string(),
        "message": pa.string(),
        "k": pa.int32(),
        "upper_bound": pa.int32(),
        "cost": pa.float64(),
        "paths": pa.list_(pa.list_(pa.int32())),
        "hops": pa.list_(pa.int32()),
        "lengths": pa.list_(pa.float64()),
        "weight_bound": pa.float64(),
        **SCORE_COLUMNS,
        "shortest_hops": pa.int32(),
        "shortest_length": pa.float64(),
        "witness": pa.struct({"kind": pa.string(), "pieces": pa.list_(_PIECE)}),
        "seconds": pa.float64(),
        "shorten_seconds": pa.float64(),
        "work": pa.int64(),
        "verified": pa.bool_(),
        "survives": pa.bool_(),
        "bound_checked": pa.bool_(),
        "seed": pa.int64(),
        "traceback": pa.string(),
        "machine": pa.string(),
        "processor": pa.string(),
        "batch": pa.int64(),
        "turn_seconds": pa.list_(pa.float64()),
    }
)
"""A column may be added, with a new format version. ``upgrade`` gives it to older rows."""
_FIELDS = [(field.name, field.type) for field in RESULTS]
BOUND_EVIDENCE = ("verified", "status", "upper_bound", "witness")
BOUND_LIMITS = ("max_length", "max_delay", "via", "working")
"""The labels on which it depends whether the checker can confirm that no path exists."""


def settings_of(row: Mapping[str, Any]) -> Settings:
    """Return the settings that a row or a job's labels state."""
    lists = {name: json.loads(row[name] or "[]") for name in LIST_SETTINGS}
    return Settings.of_columns({**row, **lists})


def checked_bounds(rows: pa.Table | pa.RecordBatch) -> Any:
    """Return where the checker's verdict covers ``upper_bound``. It takes a bare one on trust."""
    bound = rows["upper_bound"]
    is_apart = pc.and_(pc.equal(rows["status"], "disconnected"), pc.equal(bound, 0))
    if "via" in rows.column_names:  # Under via nodes or two caps, the checker tries one path only.
        has_two_caps = pc.and_(pc.is_valid(rows["max_length"]), pc.is_valid(rows["max_delay"]))
        is_hard = pc.or_(pc.is_valid(rows["via"]), has_two_caps)
        is_apart = pc.and_not(is_apart, pc.and_(is_hard, pc.is_null(rows["working"])))
    has_evidence = pc.and_(pc.or_(pc.is_valid(rows["witness"]), is_apart), pc.is_valid(bound))
    return pc.and_(rows["verified"], has_evidence).fill_null(False)


def with_cells(rows: pa.Table, **cells: Any) -> pa.Table:
    """Return result rows with one value in all of each named column."""
    for name, value in cells.items():
        field = RESULTS.field(name)
        column = pa.repeat(pa.scalar(value, field.type), len(rows))
        rows = rows.set_column(rows.column_names.index(name), field, column)
    return rows


def result_table(count: int, labels: Mapping[str, Any], columns: Mapping[str, Any]) -> pa.Table:
    """Return ``count`` rows with the same ``labels`` in each. Columns not given are null."""
    repeated = {
        name: pa.repeat(pa.scalar(labels[name], RESULTS.field(name).type), count) for name in labels
    }
    given = {**_null_columns(count), **repeated, **columns}
    rows = pa.table([given[name] for name, _ in _FIELDS], schema=RESULTS)
    place = RESULTS.get_field_index("bound_checked")
    return rows.set_column(place, RESULTS.field(place), checked_bounds(rows))


@lru_cache(maxsize=2)
def _null_columns(count: int) -> dict[str, pa.Array]:
    return {name: pa.nulls(count, kind) for name, kind in _FIELDS}


def path_columns(network: Network, pairs: Ints, bundles: Bundles) -> dict[str, Any]:
    """Return the columns that follow from each pair's paths."""
    node_ids, (first, paths) = pa.array(network.node_ids, pa.string()), bundles
    return {
        "source": node_ids.take(ints(pairs[:, 0])),
        "target": node_ids.take(ints(pairs[:, 1])),
        "k": bundles.sizes,
        "paths": list_array(first, list_array(*paths)),
        "hops": list_array(first, paths.sizes),
        "lengths": list_array(first, path_lengths(network, paths)),
    }


def answer_columns(
    network: Network, srlgs: SrlgList, pairs: Ints, answers: Answers
) -> dict[str, Any]:
    """Return the columns that state each pair's answer."""
    return {
        **path_columns(network, pairs, answers.paths),
        "status": pa.array(_ROUTING_STATUSES).take(answers.status),
        "message": _messages(answers),
        "upper_bound": pa.array(answers.upper_bound, mask=answers.upper_bound == NO_BOUND),
        "witness": _witness_column(network, srlgs, answers),
        "work": answers.work,
        **score_columns(answers),
    }


def read_pairs(network: Network, rows: pa.RecordBatch) -> Ints:
    """Return the rows' pairs as node numbers, or -1 for an unknown id."""
    return np.stack([codes(rows[end], network.node_ids) for end in ("source", "target")], axis=1)


def read_paths(rows: pa.RecordBatch) -> Bundles:
    """Return the rows' paths."""
    first_path, paths = unnest(rows["paths"])
    return Bundles(first_path, ragged(paths))


def read_answers(network: Network, srlgs: SrlgList, rows: pa.RecordBatch) -> tuple[Ints, Answers]:
    """Return the pairs and answers of stored rows. Whatever is unknown there becomes -1."""
    first_piece, pieces = unnest(pc.struct_field(rows["witness"], "pieces"))
    offsets, own_risks = _risk_numbering(network, srlgs)
    kind, index = codes(pieces.field("kind"), _RISK_KINDS), numbers(pieces.field("index"))
    is_own = kind == _RISK_KINDS.index("own_risk")
    index[is_own] = numbers(pc.index_in(index[is_own], pa.array(own_risks)))
    is_risk = (kind >= 0) & (index >= 0) & (index < np.diff(offsets)[kind])
    starts, links = ragged(pieces.field("links"))
    forward = ragged(pieces.field("forward"))
    darts = np.full_like(links, -1)
    if np.array_equal(starts, forward.starts):
        darts = 2 * links + 1 - forward.values
    answers = Answers(
        status=codes(rows["status"], _ROUTING_STATUSES),
        paths=read_paths(rows),
        upper_bound=numbers(rows["upper_bound"], NO_BOUND),
        proof=np.maximum(codes(pc.struct_field(rows["witness"], "kind"), _PROOFS), 0),
        witness=Bundles(first_piece, Ragged(starts, darts)),
        witness_risks=ints(np.where(is_risk, offsets[kind] + index, -1)),
        work=np.zeros(len(rows), np.int64),
        scores=read_scores(rows),
    )
    return read_pairs(network, rows), answers


def misstated_paths(
    network: Network, rows: pa.RecordBatch, bundles: Bundles, survives: Bools | Ints
) -> Bools:
    """Return which rows have columns that do not follow from their paths. -1 stands for null."""
    k, paths = bundles.sizes, bundles.rows
    hops, (length_starts, lengths) = ragged(rows["hops"]), unnest(rows["lengths"])
    miscounted = (hops.sizes != k) | (np.diff(length_starts) != k)
    wrong = (
        miscounted | (numbers(rows["k"]) != k) | ((numbers(rows["survives"]) != survives) & (k > 0))
    )
    if not miscounted.any():
        same_length = np.isclose(np.asarray(lengths), path_lengths(network, paths), rtol=1e-9)
        wrong[hops.owners[(hops.values != paths.sizes) | ~same_length]] = True
    return wrong


def misplaced_witnesses(srlgs: SrlgList, rows: pa.RecordBatch, answers: Answers) -> Bools:
    """Return which stored witnesses name centres that are not those of their SRLGs."""
    first_piece, pieces = unnest(pc.struct_field(rows["witness"], "pieces"))
    named, true = points(pieces.field("centre")), _centres(srlgs, answers.witness_risks)
    differs = ~np.isclose(named, true, rtol=1e-12, atol=1e-12, equal_nan=True).all(axis=1)
    return np.diff(starts_of(differs)[first_piece]) > 0


def refuted_bounds(network: Network, weight: str, rows: pa.RecordBatch, bundles: Bundles) -> Bools:
    """Return which rows have a ``weight_bound`` above the total weight of their own paths."""
    weights = path_weights(network.weights(weight), bundles.rows)
    totals = np.bincount(np.repeat(np.arange(len(rows)), bundles.sizes), weights, len(rows))
    return np.asarray(rows["weight_bound"].fill_null(0)) > totals * (1 + 1e-9)


def path_lengths(network: Network, paths: Ragged) -> Floats:
    """Return each path's length. That of a wrong answer may name any link."""
    return path_weights(network.lengths, paths)


def _messages(answers: Answers) -> pa.Array:
    if not answers.messages:
        return pa.nulls(len(answers), pa.string())
    return pa.array(map(answers.messages.get, range(len(answers))), pa.string())


def _centres(srlgs: SrlgList, risks: Ints) -> Floats:
    """Return the centre of each risk's disaster, or NaN."""
    centres = np.full((len(risks), 2), np.nan)
    if srlgs.guards:
        is_listed = (risks >= 0) & (risks < len(srlgs))
        centres[is_listed] = srlgs.centres[risks[is_listed]]
    return centres


@lru_cache(maxsize=4)
def _risk_numbering(network: Network, srlgs: SrlgList) -> tuple[Ints, Ints]:
    """Return the first risk of each kind, and the stored place of each own risk that counts."""
    own_risks = []
    if network.own_risks and srlgs.parts and srlgs.parts[-1].name == OWN_RISKS:
        places = {name: place for place, name in enumerate(network.own_risks.ids)}
        own_risks = [places[name] for name in srlgs.parts[-1].ids]
    counts = len(srlgs) - len(own_risks), len(own_risks), network.node_count, network.link_count
    return starts_of(counts), ints(own_risks)


def _witness_column(network: Network, srlgs: SrlgList, answers: Answers) -> pa.StructArray:
    risks, (first, (starts, darts)) = answers.witness_risks, answers.witness
    offsets, own_risks = _risk_numbering(network, srlgs)
    kind = np.searchsorted(offsets[1:-1], risks, side="right")
    index, is_own = risks - offsets[kind], kind == _RISK_KINDS.index("own_risk")
    index[is_own] = own_risks[index[is_own]]
    pieces = pa.StructArray.from_arrays(
        [
            pa.array(_RISK_KINDS).take(kind),
            ints(index),
            list_array(starts, darts >> 1),
            list_array(starts, darts & 1 == 0),
            point_array(_centres(srlgs, risks)),
        ],
        fields=list(_PIECE),
    )
    return pa.StructArray.from_arrays(
        [pa.array(_PROOFS).take(answers.proof), list_array(first, pieces)],
        names=["kind", "pieces"],
        mask=pa.array(answers.proof == Proof.NONE),
    )


# Rows of unequal length move between NumPy and Arrow without a loop over them.


def list_array(starts: Ints, values: Any) -> pa.ListArray:
    """Return ``values`` as lists that begin at ``starts``."""
    return pa.ListArray.from_arrays(pa.array(starts, pa.int32()), values)


def point_array(points: Floats) -> pa.ListArray:
    """Return each row as a list [x, y], or as null where it is NaN."""
    is_unknown = np.isnan(points[:, 0] + points[:, 1])
    starts, known = pa.array(starts_of(2 * ~is_unknown)), points.compress(~is_unknown, axis=0)
    return pa.ListArray.from_arrays(starts, known.ravel(), mask=pa.array(is_unknown))


def points(column: pa.Array) -> Floats:
    """Undo ``point_array``. Whatever is no point becomes NaN."""
    starts, items = unnest(column)
    values = np.append(np.asarray(items.cast(pa.float64())), [np.nan, np.nan])
    first = np.where(np.diff(starts) == 2, starts[:-1], len(values) - 2)
    return values[first[:, None] + np.arange(2)]


def unnest(column: pa.Array) -> tuple[Ints, pa.Array]:
    """Return where each list starts, and all their items. A null list is an empty one."""
    return starts_of(numbers(pc.list_value_length(column), null=0)), pc.list_flatten(column)


def ragged(column: pa.Array) -> Ragged:
    """Return a column of lists of numbers as arrays."""
    starts, items = unnest(column)
    return Ragged(starts, numbers(items))


def numbers(column: pa.Array, null: int = -1) -> Ints:
    """Return a column as int32, with ``null`` for its nulls."""
    return ints(np.asarray(column.cast(pa.int32()).fill_null(null)))


def codes(column: pa.Array, names: Any) -> Ints:
    """Return each text's position in ``names``, or -1."""
    return numbers(pc.index_in(column.cast(pa.string()), pa.array(names, pa.string())))
