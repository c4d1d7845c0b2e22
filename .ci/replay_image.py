"""Follows the Dockerfile in a scratch folder, without Docker.

That builds the wheel, installs it from the lock file into a clean environment, starts the service
as the image would, and solves the compose example through it, on this CPU model and as another.
It cannot show that the base image suffices, or that the user and permissions are right.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

sys.path.insert(0, str(Path(__file__).parent.parent / "benchmarks"))
from loopback import ROOT, free_port, running


def replay(scratch: Path) -> tuple[dict[str, str], dict[str, list[str]]]:
    """The last stage's environment, and its commands by instruction."""
    text = re.sub(r"\\\n", " ", (ROOT / "Dockerfile").read_text())
    text = re.sub(r"(?<=[ =])/(opt|source)\b", rf"{scratch}/\1", text)
    environment: dict[str, str] = {}
    commands, folder = {}, scratch
    for word, rest in re.findall(r"^([A-Z]+) (.*)$", text, re.MULTILINE):
        if word == "FROM":
            environment = {}
        elif word == "ENV":
            environment |= dict(pair.split("=", 1) for pair in shlex.split(os.path.expandvars(rest)))
        elif word == "WORKDIR":
            folder = Path(rest)
            folder.mkdir()
        elif word == "COPY" and "--from" not in rest:
            *sources, target = rest.split()
            for source in (ROOT / name for name in sources):
                (folder / target).mkdir(parents=True, exist_ok=True)
                if source.is_dir():
                    ignored = shutil.ignore_patterns("__pycache__")
                    shutil.copytree(source, folder / target, ignore=ignored, dirs_exist_ok=True)
                else:
                    shutil.copy(source, folder / target)
        elif word == "RUN":
            script = re.sub(r"(^|&& +)python ", rf"\1{shlex.quote(sys.executable)} ", rest)
            subprocess.run(
                script, shell=True, check=True, cwd=folder, env=os.environ | environment | {"PIP_QUIET": "1"}
            )
        elif word in ("HEALTHCHECK", "ENTRYPOINT", "CMD"):
            commands[word] = json.loads(rest[rest.index("[") :])
    return environment, commands


def main() -> None:
    client = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["client"]["command"]
    with tempfile.TemporaryDirectory() as folder:
        environment, commands = replay(Path(folder))
        shutil.rmtree(Path(folder, "source"))
        os.chdir(folder)
        for other_cpu in ({}, {"NUMBA_CPU_NAME": "generic"}):
            port = free_port()
            environment |= other_cpu | {"INTERCUT_HOST": "127.0.0.1", "INTERCUT_PORT": str(port)}
            with running(commands["ENTRYPOINT"] + commands["CMD"], "127.0.0.1", port, environment) as service:
                subprocess.run(commands["HEALTHCHECK"], check=True, env=environment)
                solve = [re.sub(r"^http://.*", service.url, word).replace("/opt/", f"{folder}/opt/") for word in client]
                outcome = json.loads(
                    subprocess.check_output([*commands["ENTRYPOINT"], *solve, "--json"], env=environment)
                )
                compiled = "Compiling" in service.log.read_text()
            if outcome["status"] != "optimal" or outcome["cuts"] == 0 or compiled != bool(other_cpu):
                sys.exit(f"the replayed image misbehaves: compiled at start: {compiled}, {outcome}")
            print(f"Replayed image, {'another' if other_cpu else 'this'} CPU model: solved with {outcome['cuts']} cuts")


if __name__ == "__main__":
    main()
