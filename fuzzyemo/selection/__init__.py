"""Choosing features and windows inside a fold."""

import lazy_loader

# A saved model applies its gate without scikit-learn. The names are in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
