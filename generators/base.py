"""What every generator offers."""

from typing import Protocol

from dateline.networks.errors import InputError
from dateline.networks.model import Network
from dateline.networks.srlgs import SrlgList


class Generator(Protocol):
    """A failure model with its parameters fixed."""

    @property
    def name(self) -> str:
        """The name of the list, which is its spec, such as ``disk:100``."""

    def generate(self, network: Network) -> SrlgList:
        """Return the list. The same network always gives the same sets in the same order."""


class NoSuchListError(InputError):
    """The network cannot have this list. An experiment skips the list and reports it."""
