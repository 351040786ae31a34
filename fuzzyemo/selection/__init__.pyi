from .mrmr import MRMRSelector as MRMRSelector
