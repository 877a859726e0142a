"""Social-choice simulation: low-distortion clustering beside classical voting rules."""

import lazy_loader

__version__ = "0.2.0"

# The stub lists the public names. They load on first use, so that `socialclust --help` does not
# pay for numba or matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
