"""A SCIP model of an AMPL .nl file, whose names are in the .col and .row files beside it, if there are any."""

import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from intercut.backend.models.cip import errors_of_scip, read_in_full
from intercut.backend.models.declarations import BuiltModel
from intercut.errors import FileFormatError
from intercut.readers.models.nl import LEAST, NlFile
from intercut.readers.text import FilePath

# SCIP's reader recurses over an expression, so its stack grows with the file. A level gets 512 bytes.
MEBIBYTE, LEVELS_A_MEBIBYTE, MOST_MEBIBYTES = 1 << 20, 2048, 255
SHALLOW = 1000  # Operations. They fit on any stack.
_stack_size = threading.Lock()  # That setting is the whole process's.


def read_nl_model(path: FilePath, file: NlFile) -> BuiltModel:
    model = BuiltModel("nl")
    model.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, "model.nl")).write_bytes(file.data)
        for suffix, names in {".col": b"x0\n", **dict(file.names)}.items() if file.names else ():  # It needs a .col.
            copy.with_suffix(suffix).write_bytes(names)
        with errors_of_scip(path, copy):
            _read_on_a_deep_stack(model, copy, file.operations)
    for own in model.getVars() if file.tiny else ():  # The term of a bounded variable is too small to matter.
        if own.getIndex() in file.tiny and model.isInfinity(own.getUbOriginal() - own.getLbOriginal()):
            raise FileFormatError(path, None, f"SCIP reads the cost of {own.name!r} as 0, since it is below {LEAST:g}")
    model.added = {variable.ptr() for variable in model.getVars() if variable.getIndex() >= file.variables}
    model.hideOutput(False)
    return model


def _read_on_a_deep_stack(model: BuiltModel, path: Path, operations: int) -> None:
    if operations <= SHALLOW:
        read_in_full(model, path)
        return
    with ThreadPoolExecutor(1) as thread:
        with _stack_size:
            usual = threading.stack_size(MEBIBYTE * min(8 + operations // LEVELS_A_MEBIBYTE, MOST_MEBIBYTES))
            try:
                reading = thread.submit(read_in_full, model, path)
            finally:
                threading.stack_size(usual)
        reading.result()
