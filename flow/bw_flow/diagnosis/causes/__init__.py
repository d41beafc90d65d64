"""One module for each cause, with its finding, its model and its message. `diagnosis.table` says when each is tried."""

from importlib import import_module
from pkgutil import iter_modules

# Import them all, so that a stored result opens whichever findings it holds.
for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
