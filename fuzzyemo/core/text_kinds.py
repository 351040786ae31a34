"""The kinds of text in results.json, which decide what ``--anonymize`` does to each.

A plain `str` is a message. It may name anyone, so it is screened word by word. A new field is
therefore safe unless it is declared to be kept.
"""

from typing import Annotated, Any

KEPT = "kept"

#: Our own words, or the names of classes, channels and features.
Text = Annotated[str, KEPT]
#: Further data that holds nothing but such text and numbers.
Data = Annotated[dict[str, Any], KEPT]
Label = Annotated[str | bool | int | float, KEPT]
Subject = Annotated[str, "subject"]
Session = Annotated[str, "session"]
TrialName = Annotated[str, "trial"]
