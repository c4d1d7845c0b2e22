"""One call that checks a certificate."""

from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from intercut.errors import refuse_unknown
from intercut_core.errors import InvalidRequest

if TYPE_CHECKING:
    from intercut.certificates.verifying import Proved


def verify(
    problem: Any,
    certificate: str | PathLike[str],
    *,
    sense: Literal["maximize", "minimize"] | None = None,
    choose: int | None = None,
    constraints: Any = None,
    **file_options: Any,
) -> "Proved":
    """Check the file that `solve(problem, certificate=...)` wrote. State the problem with the same arguments.

    It returns what was proved, with a `status` of "optimal", "infeasible" or "bounded". If the file is no proof, it
    raises `InvalidCertificate`, which names the first step that fails.
    """
    from intercut.certificates.verifying import verify_problem  # Slow to load, as in `solve`.
    from intercut.readers.files import FILE_OPTIONS
    from intercut.solving.problems import problem_of

    refuse_unknown(file_options, dict.fromkeys(("sense", "choose", "constraints", *FILE_OPTIONS)))
    if not isinstance(certificate, str | PathLike):
        raise InvalidRequest("certificate", "must be the path of a file")
    return verify_problem(problem_of(problem, sense, choose, constraints, **file_options), certificate)
