"""Problems that are more than a function."""

from typing import NamedTuple

from intercut_core.functions import LogDet


class Design(NamedTuple):
    """Choose `choose` candidates to maximise `function`. `columns` names the CSV columns that were used."""

    function: LogDet
    choose: int
    columns: tuple[str, ...] = ()
