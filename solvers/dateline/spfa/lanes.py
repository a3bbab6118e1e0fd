"""Test k for 64 pairs at once: Bellman-Ford in bytes, with one pair in each lane of a vector.

All lanes sweep the same regions in the same order, and none reads another. So a pair's answer is
the same in any company. A pair whose numbers outgrow a byte is left open, for ``queue``.
"""

from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Ints
from dateline.networks.compiled import helper, inner, kernel
from dateline.networks.indexing import slots, unsigned
from dateline.solvers.dateline.regions import Regions
from dateline.solvers.dateline.spfa.search import (
    Collected,
    KSearch,
    collect,
    new_k_search,
    next_k,
    note_paths,
    note_walk,
    set_first_bounds,
)
from dateline.solvers.dateline.spfa.vectors import (
    LANES,
    Rows,
    Vector,
    add,
    any_less,
    filled,
    load,
    maximum,
    minimum,
    new_rows,
    store,
    subtract,
    where_less,
)
from dateline.solvers.dateline.spfa.walks import (
    Contours,
    Parents,
    new_contours,
    new_parents,
    write_contours,
    write_cycle_walk,
)
from dateline.solvers.instances import Instances
from dateline.solvers.row_buffer import RowBuffer, has_room, row_count, sized_row_buffer, with_room

# No sum leaves a byte: a hub is held between these, and lies within two shifts of the next hub.
_MOST_SHIFT, _FLOOR, _CLOSED = 24, -78, 64
# A parent must fit three bytes. And on a larger list, a lone pair would wait long for whole sweeps.
_MOST_MEMBERS, _MOST_IN_A_REGION = 1 << 14, 1 << 8
_RUNNING, _FEASIBLE, _BARRED, _TOO_WIDE = 0, 1, 2, 3
_STRUCK_OUT = _NO_FACE = -1
_K, _LANE_FLOOR, _LOWEST, _HIGHEST, _DEEPEST_HIGH, _DEEPEST_LOW, _FELL = range(7)


def fits_lanes(regions: Regions) -> bool:
    """Whether the regions are few and small enough for bytes."""
    largest = np.diff(regions.starts).max(initial=0)
    return bool(len(regions.cost) <= _MOST_MEMBERS and largest <= _MOST_IN_A_REGION)


class _Block(NamedTuple):
    """The state of 64 pairs. Invariant: a face below 0 is no lower than parent plus step."""

    rise: Rows
    """For each dart: k along the date line and -k against it. After the test, its rise."""
    shift: Rows
    """For each member: k times its offset."""
    floor: Rows
    """For each region: the least that its hub may be, which is ``_CLOSED`` where it is off."""
    potential: Rows
    exited_high: Rows
    exited_low: Rows
    """For each face: the two bytes of the member at which its best step ends."""
    entered: Rows
    """For each face: the place in that region of the member at which the step starts."""
    tally: Rows
    state: Ints
    sweeps: Ints
    visit: Ints
    """For each face, the last walk along parents that met it. Then the count of those walks."""
    parents: Parents
    contours: Contours


@helper
def _new_block(regions: Regions) -> _Block:
    faces = regions.embedding.face_count
    return _Block(
        new_rows(len(regions.heads)),
        new_rows(len(regions.cost)),
        new_rows(len(regions.risk)),
        new_rows(faces),
        new_rows(faces),
        new_rows(faces),
        new_rows(faces),
        new_rows(_FELL + 1),
        np.empty(LANES, np.int32),
        np.empty(LANES, np.int32),
        np.zeros(faces + 1, np.int64),
        new_parents(regions),
        new_contours(regions),
    )


@kernel
def narrow_in_lanes(
    regions: Regions, instances: Instances, most_paths: int, binary: bool, room: int
) -> tuple[Collected | None, tuple[KSearch, RowBuffer] | None]:
    """Close every pair that fits. Return the answers or, if a pair is left open, how far it got.

    A call costs as much as 30 small pairs, so this one does all. Invariant: ``waiting[done:count]``
    are open, and may fit.
    """
    search = new_k_search(len(instances.pairs), most_paths, binary, room)
    set_first_bounds(regions.degree, instances, search)
    block = _new_block(regions)
    found = sized_row_buffer(4 * len(instances.shortest.values) + search.room)
    waiting, count = np.empty(len(search.low), np.int32), len(search.low)
    for pair in range(count):
        waiting[pair] = pair
    while count:
        count = _keep_open(search, waiting, count)
        for done in range(0, count, LANES):
            pairs = waiting[done : min(count, done + LANES)]
            _draw_lines(regions, instances, search, pairs, block)
            _find_potentials(regions, len(pairs), block)
            lane = 0
            while lane < len(pairs):
                found = with_room(found, search.room)
                lane = _note_while_room(regions, instances, search, pairs, lane, block, found)
    for pair in range(len(waiting)):
        if search.low[pair] < search.high[pair]:
            return None, (search, found)
    return collect(regions, instances, search, found), None


@inner
def _keep_open(search: KSearch, waiting: Ints, count: int) -> int:
    kept = 0
    for pair in waiting[:count]:
        is_open = pair != _STRUCK_OUT and search.low[pair] < search.high[pair]
        if is_open and next_k(search, pair) <= _MOST_SHIFT:
            waiting[kept] = pair
            kept += 1
    return kept


@inner
def _draw_lines(
    regions: Regions, instances: Instances, search: KSearch, pairs: Ints, block: _Block
) -> None:
    """Set the shifts down each region's tree. The first that is too large is still exact."""
    rise, shift, floor, tally = block.rise, block.shift, block.floor, block.tally
    _fill(rise, 0)
    _fill(floor, _FLOOR)
    for lane in range(len(pairs)):
        k = tally[_K, lane] = next_k(search, pairs[lane])
        for slot in slots(instances.shortest.starts, pairs[lane]):
            dart = unsigned(instances.shortest.values[slot])
            rise[dart, lane], rise[dart ^ 1, lane] = k, -k
        for slot in slots(instances.off.starts, pairs[lane]):
            for region in slots(regions.first_of_risk, instances.off.values[slot]):
                floor[region, lane] = _CLOSED
    lowest = highest = filled(0)
    for region in range(len(regions.risk)):
        store(shift, regions.starts[region], filled(0))
        for member in range(unsigned(regions.starts[region]) + 1, regions.starts[region + 1]):
            parent, dart = regions.members.parent[member], regions.members.dart[member]
            shifted = add(load(shift, parent), load(rise, dart))
            store(shift, member, shifted)
            lowest, highest = minimum(lowest, shifted), maximum(highest, shifted)
    store(tally, _LOWEST, lowest)
    store(tally, _HIGHEST, highest)


@inner
def _find_potentials(regions: Regions, count: int, block: _Block) -> None:
    """Sweep until each lane is at rest or has a cycle of parents, which is negative.

    A lane is then closed, to keep its parents. If the floor stopped it, it has proved nothing.
    """
    tally, state = block.tally, block.state
    _fill(block.potential, 0)
    store(tally, _LANE_FLOOR, filled(_CLOSED))
    running = 0
    for lane in range(count):
        state[lane], block.sweeps[lane] = _TOO_WIDE, 0
        if tally[_LOWEST, lane] >= -_MOST_SHIFT and tally[_HIGHEST, lane] <= _MOST_SHIFT:
            state[lane], tally[_LANE_FLOOR, lane] = _RUNNING, _FLOOR
            running += 1
    sweeps = 0
    while running:
        _sweep(regions, sweeps % 2 == 1, block)
        sweeps += 1
        for lane in range(count):
            if state[lane] != _RUNNING:
                continue
            if not tally[_FELL, lane]:
                may_have_met_floor = tally[_LOWEST, lane] < _FLOOR + _MOST_SHIFT
                state[lane] = _TOO_WIDE if may_have_met_floor else _FEASIBLE
            elif sweeps > 1 and _face_on_cycle(regions, lane, block) != _NO_FACE:
                state[lane] = _BARRED
            if state[lane] != _RUNNING:
                tally[_LANE_FLOOR, lane], block.sweeps[lane] = _CLOSED, sweeps
                running -= 1
    left = regions.embedding.left
    for dart in range(len(left)):
        if left[dart] >= 0:
            step = subtract(
                load(block.potential, left[dart ^ 1]), load(block.potential, left[dart])
            )
            store(block.rise, dart, add(load(block.rise, dart), step))


@inner
def _sweep(regions: Regions, backwards: bool, block: _Block) -> None:
    """Relax each region: from its faces to its hub, and back. Then find the deepest face."""
    face_of, shift, potential = regions.members.face, block.shift, block.potential
    lane_floor, fell, region_count = load(block.tally, _LANE_FLOOR), filled(0), len(regions.risk)
    for turn in range(region_count):
        region = unsigned(region_count - 1 - turn if backwards else turn)
        hub, top = filled(127), filled(-128)
        for member in slots(regions.starts, region):
            height = add(load(potential, face_of[member]), load(shift, member))
            hub = minimum(hub, height)
            top = maximum(top, subtract(height, filled(regions.cost[member])))
        held = maximum(hub, maximum(lane_floor, load(block.floor, region)))
        if any_less(held, top):
            fell = where_less(held, top, filled(1), fell)
            _lower_faces(regions, region, hub, held, block)
    lowest = high = low = filled(0)
    for face in range(len(potential)):
        level = load(potential, face)
        high = where_less(level, lowest, filled(face >> 8), high)
        low = where_less(level, lowest, filled(face), low)
        lowest = minimum(lowest, level)
    store(block.tally, _LOWEST, lowest)
    store(block.tally, _DEEPEST_HIGH, high)
    store(block.tally, _DEEPEST_LOW, low)
    store(block.tally, _FELL, fell)


@inner
def _lower_faces(regions: Regions, region: int, hub: Vector, held: Vector, block: _Block) -> None:
    face_of, first = regions.members.face, regions.starts[region]
    entered = filled(0)
    for member in slots(regions.starts, region):
        height = add(load(block.potential, face_of[member]), load(block.shift, member))
        entered = where_less(hub, height, entered, filled(member - first))
    for member in slots(regions.starts, region):
        face = face_of[member]
        reach = subtract(add(held, filled(regions.cost[member])), load(block.shift, member))
        level = load(block.potential, face)
        store(block.potential, face, minimum(reach, level))
        _store_where_less(block.entered, face, reach, level, entered)
        _store_where_less(block.exited_high, face, reach, level, filled(member >> 8))
        _store_where_less(block.exited_low, face, reach, level, filled(member))


@inner
def _store_where_less(rows: Rows, row: int, x: Vector, y: Vector, value: Vector) -> None:
    store(rows, row, where_less(x, y, value, load(rows, row)))


@inner
def _fill(rows: Rows, value: int) -> None:
    for row in range(len(rows)):
        store(rows, row, filled(value))


@inner
def _note_while_room(
    regions: Regions,
    instances: Instances,
    search: KSearch,
    pairs: Ints,
    lane: int,
    block: _Block,
    found: RowBuffer,
) -> int:
    """Write each lane's paths or walk, or strike its pair out. Return the next lane."""
    while lane < len(pairs) and has_room(found, search.room):
        pair, k = pairs[lane], int(block.tally[_K, lane])
        # A pair's work is its share of the vector steps that it needed.
        search.work[pair] += 1 + int(block.sweeps[lane]) * len(regions.cost) // LANES
        if block.state[lane] == _FEASIBLE:
            source, target = instances.pairs[pair, 0], instances.pairs[pair, 1]
            rise, potential = block.rise[:, lane], block.potential[:, lane]
            write_contours(regions, rise, potential, k, source, target, block.contours, found)
            note_paths(search, pair, k, found)
        elif block.state[lane] == _BARRED:
            first, face = row_count(found), _face_on_cycle(regions, lane, block)
            bound = write_cycle_walk(regions, block.shift[:, lane], k, block.parents, face, found)
            note_walk(search, pair, k, bound, first, found)
        else:
            pairs[lane] = _STRUCK_OUT
        lane += 1
    return lane


@inner
def _face_on_cycle(regions: Regions, lane: int, block: _Block) -> int:
    """Copy one lane's parents from its deepest face on. A negative cycle soon has that face."""
    face = _joined(block.tally[_DEEPEST_HIGH, lane], block.tally[_DEEPEST_LOW, lane])
    walk = block.visit[-1] = block.visit[-1] + 1
    while block.visit[face] != walk:
        if block.potential[face, lane] == 0:
            return _NO_FACE
        exited = _joined(block.exited_high[face, lane], block.exited_low[face, lane])
        first = regions.starts[unsigned(regions.members.region[exited])]
        entered = unsigned(first + _joined(0, block.entered[face, lane]))
        block.parents.entered[face], block.parents.exited[face] = entered, exited
        block.visit[face], face = walk, unsigned(regions.members.face[entered])
    return face


@inner
def _joined(high: int, low: int) -> int:
    return (int(high) & 0xFF) << 8 | int(low) & 0xFF
