"""Merge an autonomous vehicle among human drivers, in SUMO. __init__.pyi lists the exports."""

import lazy_loader

from rampmerge.moved_modules import redirect_moved_modules
from rampmerge.shadowing import claim_internal_names

__version__ = "0.5.0"

# Each name is imported when first used, so that the command line starts at once.
__getattr__, __dir__, _exported = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _exported if not name.endswith("Env")]  # Those need an extra.

claim_internal_names()
redirect_moved_modules()
