"""Types of the extension module, one file for each file of rust/bindings."""

from .formats import *  # noqa: F403
from .jobs import *  # noqa: F403
from .ledger import Ledger as Ledger
from .qubo import *  # noqa: F403
from .replan import *  # noqa: F403
from .shop import *  # noqa: F403
from .slack import without_slack as without_slack
from .solvers import *  # noqa: F403
from .spin import *  # noqa: F403
from .spots import *  # noqa: F403

__version__: str
