"""What a fund's distribution of returns would cost from an index and cash, after Amin and Kat."""

from fundproof.replication.efficiency import efficiency
from fundproof.replication.index import IndexModel

__all__ = ["IndexModel", "efficiency"]
