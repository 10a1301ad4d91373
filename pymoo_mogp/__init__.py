"""Multi- and many-objective genetic programming for pymoo.

The public names are listed in `__init__.pyi`. Each is imported on first use, so the command line starts quickly.
"""

import lazy_loader

__version__ = "0.7.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
