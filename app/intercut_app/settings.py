"""The service's settings. Each has an environment twin: INTERCUT_ and its name in capitals."""

from typing import Annotated

from pydantic import Field, PositiveInt, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from intercut_core.budget import TABLE_BYTES
from intercut_core.cores import usable_cores

MEBIBYTE = 1 << 20
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Settings(BaseSettings):
    """docs/deployment.md explains each one. Limits and threads hold for each worker process."""

    model_config = SettingsConfigDict(env_prefix="INTERCUT_", env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 8000
    workers: PositiveInt = 1
    threads: PositiveInt = Field(default_factory=usable_cores)
    token: SecretStr | None = None
    access_log: bool = True
    drain_seconds: PositiveInt = 70

    deadline_seconds: Positive = 60.0
    max_in_flight: PositiveInt = 64
    max_bytes_in_flight: PositiveInt = 512 * MEBIBYTE
    max_body_bytes: PositiveInt = 128 * MEBIBYTE
    max_values: PositiveInt = 16_000_000
    max_depth: Annotated[int, Field(ge=1, le=100)] = 8
    max_variables: PositiveInt = 5_000_000
    max_terms: PositiveInt = 5_000_000
    max_rays: PositiveInt = 2_000_000
    max_design_columns: PositiveInt = 20_000
    max_design_rows: PositiveInt = 500
    max_work: Positive = 1e12
    max_reply_values: PositiveInt = 20_000_000
    max_extra_bytes: Annotated[int, Field(ge=16 * MEBIBYTE)] = 1024 * MEBIBYTE
    max_table_bytes: Annotated[int, Field(ge=MEBIBYTE)] = TABLE_BYTES
    max_solves: PositiveInt = 2
    max_solve_seconds: Positive = 600.0
    max_solve_bytes: Annotated[int, Field(ge=256 * MEBIBYTE, lt=1 << 62)] = 4096 * MEBIBYTE

    @field_validator("token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        if token is not None and not all("!" <= character <= "~" for character in token.get_secret_value()):
            raise ValueError("must be printable ASCII without spaces")
        return token
