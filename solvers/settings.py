"""What is asked of a solver, and which problem it solves in reply."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from itertools import product
from typing import Any

from dateline.networks.errors import InputError, is_number, unknown
from dateline.networks.model import Network
from dateline.networks.sizes import Length, Share, Size, checked_size, size_on, size_text

PATH_LIMITS: dict[str, Any] = {
    "max_length": None,
    "max_delay": None,
    "max_delay_difference": None,
    "via": (),
    "working": (),
}
"""The limits that change nothing that is prepared for a network and a list."""
NO_LIMITS: dict[str, Any] = {
    **PATH_LIMITS,
    "avoid": (),
    "objective": "total",
    "least_shared": False,
}
DELAY_LIMITS = ("max_delay", "max_delay_difference")
PAPERS: dict[str, Any] = {
    "disjoint": "link",
    "endpoints": "drop",
    "own_risks": False,
    "any_status": True,
}
"""The settings under which the papers pose their problem."""
MOST_PATHS, LEAST_SHARED_PAIR, SAFEST_PAIR = "most paths", "least shared pair", "safest pair"


def _setting(default: Any, text: str, **more: Any) -> Any:
    return field(default=default, metadata={"help": text, **more})


@dataclass(frozen=True)
class Settings:
    """What is asked. Each field is a flag of ``route``, a keyword, a config key and a column.

    Its metadata has a ``help`` text, and may have ``choices``, a ``metavar``, a ``column`` and
    the ``type`` of its flag.
    """

    disjoint: str = _setting("node", "What no two paths may share.", choices=("link", "node"))
    endpoints: str = _setting(
        "auto",
        "Which failures at the two nodes are exempt. guard:G centres no disaster within G of "
        "either, ends ignores an SRLG that holds all links of one, drop any that separates them, "
        "and keep none. auto is guard:2R for disk:R, guard:4R for ellipse:R, ends for k_node and "
        "dual_walk, and keep for all else.",
        metavar="RULE",
    )
    k: int | None = _setting(
        None, "Ask for this many paths instead of the most.", column="requested_k"
    )
    weight: str = _setting(
        "length", "What the objective and shortening count.", choices=("length", "hops", "cost")
    )
    shorten: str = _setting("paper", "How to shorten the paths.", choices=("none", "paper", "best"))
    max_length: float | None = _setting(
        None,
        "No path may be longer than this: km, or the network's own unit, or with a unit: 900km.",
        metavar="L",
        type=str,
    )
    max_delay: float | None = _setting(None, "No path may be slower, one way.", metavar="MS")
    max_delay_difference: float | None = _setting(
        None, "No two paths may differ by more in their delay.", metavar="MS"
    )
    via: tuple[str, ...] = _setting(
        (), "The first path visits this node. May be repeated, in order.", metavar="NODE"
    )
    working: tuple[str, ...] = _setting(
        (),
        "The first path, by its nodes or links: A > B > C. The others protect it.",
        metavar="PATH",
    )
    avoid: tuple[str, ...] = _setting(
        (),
        "No path may use this node, this link, the links A>B or srlg:NAME. May be repeated.",
        metavar="NODE_OR_LINK",
    )
    objective: str = _setting(
        "total",
        "What to minimise: the total weight, the longest path, the first path, or the probability "
        "that one disaster cuts both of two paths, which may then share links.",
        choices=("total", "longest", "first", "risk"),
    )
    least_shared: bool = _setting(
        False,
        "Find the two paths that share the fewest links, then nodes, then SRLGs, even where no "
        "disjoint pair exists.",
    )
    min_probability: float | None = _setting(
        None,
        "Of a list with probabilities, count the largest sets that fail together with probability "
        "P or more.",
        metavar="P",
    )
    own_risks: bool = _setting(
        True,
        "Count the risks that the network's file names, and drawn routes in one corridor.",
    )
    any_status: bool = _setting(False, "Use links and sites that are not in service too.")

    @staticmethod
    def of_columns(row: Mapping[str, Any]) -> "Settings":
        """Return the settings of a row of results."""
        return Settings(**{name: row[column] for name, column in COLUMNS.items()})

    def on(self, network: Network) -> "Settings":
        """Return the same settings, with each length as a plain number in the network's unit."""
        settings = self
        if isinstance(self.guard, Length):
            settings = replace(settings, endpoints=f"guard:{self.guard_on(network)!r}")
        if isinstance(self.max_length, Length):
            settings = replace(settings, max_length=_path_length_on(network, self.max_length))
        return settings

    def __post_init__(self) -> None:
        for setting, choices in CHOICES.items():
            require_choice(setting, getattr(self, setting), choices)
        for name in ("least_shared", "own_risks", "any_status"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} is {getattr(self, name)!r}; give true or false")
        if self.k is not None and (type(self.k) is not int or self.k < 1):
            raise InputError(f"k is {self.k!r}; give a whole number from 1 up")
        guard = self.guard
        if guard is not None:  # One spelling, so that equal rules compare equal.
            object.__setattr__(self, "endpoints", f"guard:{size_text(guard)}")
        for name, value in self._checked_limits().items():
            object.__setattr__(self, name, value)

    def _checked_limits(self) -> dict[str, Any]:
        """Return them in one spelling each, with the k that they imply."""
        length, least = self.max_length, self.min_probability
        if least is not None and not (is_number(least) and 0 <= least <= 1):
            raise InputError(f"min_probability is {least!r}; give a number from 0 to 1")
        if self.least_shared and self.objective == "risk":
            raise InputError(
                "least_shared counts what two paths share, and objective=risk weighs it by its "
                "probability; give one of the two"
            )
        if self.may_share and self.k not in (None, 2):
            aim = "least_shared" if self.least_shared else "objective=risk"
            raise InputError(f"{aim} finds a pair of paths, and k is {self.k}; give k=2 or no k")
        return {
            **{name: _checked_delay(name, getattr(self, name)) for name in DELAY_LIMITS},
            "via": _texts(self.via),
            "working": _texts(self.working),
            "max_length": None if length is None else _checked_length(length),
            "min_probability": None if least is None else float(least),
            "avoid": tuple(sorted(set(_texts(self.avoid)))),
            "k": 2 if self.may_share else self.k,
        }

    @property
    def limits(self) -> list[str]:
        """Those that are set, of the settings that a solver must say that it heeds.

        >>> Settings(max_length=900, objective="longest").limits
        ['max_length', 'objective']
        """
        return [name for name, default in NO_LIMITS.items() if getattr(self, name) != default]

    @property
    def restrictions(self) -> list[str]:
        """Those of the limits that rule out paths."""
        return [name for name in self.limits if name in PATH_LIMITS or name == "avoid"]

    @property
    def needs_enumeration(self) -> bool:
        """Whether a limit is set under which the lightest way is no longer the one to take."""
        has_delays = self.max_delay is not None or self.max_delay_difference is not None
        is_by_cost = self.weight == "cost" and self.max_length is not None
        return has_delays or is_by_cost or bool(self.via or self.working)

    @property
    def may_share(self) -> bool:
        """Whether a pair of paths is asked for that need not be disjoint."""
        return self.least_shared or self.objective == "risk"

    @property
    def aim(self) -> str:
        """What the paths are to be best at, in the words of ``Problem``."""
        if self.objective == "risk":
            return SAFEST_PAIR
        return LEAST_SHARED_PAIR if self.least_shared else MOST_PATHS

    @property
    def guard(self) -> Size | None:
        """The G of ``guard:G``. It may be a share, or have a unit: see ``guard_on``.

        >>> Settings(endpoints="guard:3e2").guard, Settings(endpoints="keep").guard
        (300.0, None)
        """
        rule, _, text = str(self.endpoints).partition(":")
        if rule != "guard":
            require_choice("endpoints", self.endpoints, ("auto", "keep", "ends", "drop", "guard:G"))
            return None
        try:
            return checked_size(text, "the guard")
        except InputError:
            raise InputError(
                f"endpoints is {self.endpoints!r}; give a distance of 0 or more, as in guard:300 "
                "or guard:500m, or a share, as in guard:10%"
            ) from None

    def guard_on(self, network: Network) -> float | None:
        """The guard's distance in the unit of this network."""
        return None if self.guard is None else size_on(network, self.guard)

    @property
    def columns(self) -> dict[str, Any]:
        """The settings by their columns in a run's results."""
        return {column: getattr(self, name) for name, column in COLUMNS.items()}

    @property
    def most_paths(self) -> int:
        """The requested k as kernels take it: a number that is never reached if there is none."""
        return min(self.k or 2**30, 2**30)


CHOICES: dict[str, tuple[str, ...]] = {
    f.name: f.metadata["choices"] for f in fields(Settings) if "choices" in f.metadata
}
COLUMNS = {f.name: f.metadata.get("column", f.name) for f in fields(Settings)}
"""Each setting's column in a run's results."""


def _texts(given: object) -> tuple[str, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return () if given is None else (str(given),)
    return tuple(map(str, given))


def _checked_delay(name: str, given: object) -> float | None:
    if given is not None and not (is_number(given) and 0 <= given < math.inf):
        raise InputError(f"{name} is {given!r}; give a number of ms, 0 or more")
    return None if given is None else float(given)


def _checked_length(given: object) -> Size:
    try:
        length = checked_size(given, "max_length")
    except InputError:
        length = 0
    if isinstance(length, Share) or not (length.amount if isinstance(length, Length) else length):
        raise InputError(f"max_length is {given!r}; give a length above 0, as in 900 or 900km")
    return length


def _path_length_on(network: Network, length: Length) -> float:
    converted = size_on(network, length)
    if not network.geographic and len(network.stated_lengths) == network.link_count:
        raise InputError(
            f"max_length is {size_text(length)}, but the lengths that {network.name} states need "
            "not be in the unit of its coordinates; give a plain number in their unit, or set "
            "--coordinates crs for km"
        )
    return converted


def require_choice(setting: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a value that is not among the choices."""
    if value not in choices:
        raise unknown("value", str(value), choices, f"for {setting}")


@dataclass(frozen=True)
class Problem:
    """What a solver optimises. Values of k compare only within one problem.

    >>> str(Problem("node", crossing=False))
    'most paths, node-disjoint, non-crossing, SRLGs heeded'
    """

    disjoint: str
    crossing: bool
    heeds_srlgs: bool = True
    finds_paths: bool = True
    """False for a solver that returns only a smallest cut."""
    witnessed: bool = field(default=True, compare=False)
    """Whether every optimal answer must come with a witness. False if a search may prove it."""
    aim: str = MOST_PATHS
    """The two paths of any other aim need not be disjoint."""

    @staticmethod
    def parse(text: str, witnessed: bool) -> "Problem":
        """Return the problem whose ``str`` is ``text``."""
        flags = product(CHOICES["disjoint"], (True, False), (True, False), (True, False))
        aims = SAFEST_PAIR, LEAST_SHARED_PAIR, MOST_PATHS  # A cut names no aim, and gets the last.
        every = (Problem(*row, witnessed, aim) for row, aim in product(flags, aims))
        known = {str(problem): problem for problem in every}
        if text not in known:
            raise unknown("problem", text, known)
        return known[text]

    def __str__(self) -> str:
        return ", ".join(
            [
                self.aim if self.finds_paths else "smallest cut",
                f"{self.disjoint}-disjoint",
                "crossing allowed" if self.crossing else "non-crossing",
                "SRLGs heeded" if self.heeds_srlgs else "SRLGs ignored",
            ]
        )
