"""The one wording of each `Diagnostic`, by its code.

A wording can name the diagnostic's details, and also its first `source` and `fund`, `n_funds`,
`and_more` (for the funds after the first), `n_dates`, and the `first` and `last` date. Unless it
names the source, the detail `place` or else the source is put before it.
"""

from fundproof._utils.wording import data, files, measures

#: The fund gets no scores, and this as its note. Each ends the sentence "fund 'A' has ...".
DATA_ERRORS = data.ERRORS
#: Where a data error that stops the call has more to say than its note.
REFUSALS = data.REFUSALS
WORDING = {"other": "{text}"} | files.WARNINGS | data.WARNINGS | measures.WARNINGS | DATA_ERRORS
