"""One module for each cause: its finding, what it predicts, and its sentence. A kind names those that it can have."""

from importlib import import_module
from pkgutil import iter_modules

for _module in iter_modules(__path__):  # so that a stored result with any of their findings opens
    import_module(f"{__name__}.{_module.name}")
