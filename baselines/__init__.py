"""The shallow learners that run beside the rules. Internal: choose them with ``--models``."""
