"""Reading studies: manifests, feature tables, known datasets and the files of devices."""

from fuzzyemo.readers.description import describe
from fuzzyemo.readers.drafting import draft_manifest
from fuzzyemo.readers.sources import read_study
from fuzzyemo.readers.text import read_text

__all__ = ["describe", "draft_manifest", "read_study", "read_text"]
