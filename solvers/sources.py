"""``networks.sources``, under the name by which users' programs know it."""

from dateline.networks.sources import source_digest

__all__ = ["source_digest"]
