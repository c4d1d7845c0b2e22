"""The errors of clients and readers. All are `IntercutError`s."""

from collections.abc import Collection, Iterable
from os import PathLike

from intercut_core.errors import IntercutError, InvalidRequest


class ServiceError(IntercutError):
    """The service did not answer, through no fault in the request."""


class ServiceUnavailable(ServiceError):
    """It could not be reached, was full, or did not answer in time, after every retry."""


class NotOffered(ServiceError):
    """It is of an earlier release, which lacks what was asked for."""


class AuthenticationError(ServiceError):
    """It wants a token, and the client's is missing or wrong."""


class BadReply(ServiceError):
    """What came back is not a well-formed, finite answer to the request."""


class WrongVersion(IntercutError):
    """A pool's worker lacks Intercut, or has another version of it."""


class SolverError(IntercutError):
    """SCIP failed, and nothing else found a solution."""


class InvalidCertificate(IntercutError):
    """A file is no proof of what it claims about this problem. The message names the first step that fails."""


class UnknownOption(InvalidRequest, TypeError):
    """`field` is no option of the call that it was given to."""


class CheckpointWarning(RuntimeWarning):
    """A checkpoint could not be saved. The solve goes on, and the last one that was saved stays."""


class CertificateWarning(RuntimeWarning):
    """A certificate could not be written. The solve's answer is kept."""


class ServiceWarning(RuntimeWarning):
    """A solve goes on without its service, because a call failed."""


class PrecisionWarning(RuntimeWarning):
    """A model's numbers are so large or so small that SCIP's tolerances can make a wrong solution look optimal."""


class PenaltyWarning(UserWarning):
    """A QUBO's optimum breaks a row that it holds as a penalty, so that penalty is too small."""


class GuessWarning(UserWarning):
    """A default or a guess shapes the problem that was read from a file."""


class FileFormatError(IntercutError, ValueError):
    """A file cannot be read as it is. `line` counts from 1."""

    def __init__(self, path: str | PathLike[str], line: int | None, cause: str) -> None:
        super().__init__(path, line, cause)
        self.path, self.line, self.cause = path, line, cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}" if self.line is None else f"{self.path}, line {self.line}: {self.cause}"


def refuse_unknown(given: Iterable[str], known: Collection[str]) -> None:
    if unknown := sorted(set(given).difference(known)):
        raise UnknownOption(unknown[0], f"is not an option here. The options are {', '.join(known)}")


def printable(text: str) -> str:
    """Another program's words for a message, with a space for each control character."""
    return "".join(c if c.isprintable() else " " for c in text)
