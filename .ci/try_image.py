"""Starts an image as Compose would, but on loopback, and solves the compose example through it.

python .ci/try_image.py IMAGE BUILDAH-COMMAND...
"""

import json
import re
import subprocess
import sys
from pathlib import Path

import psutil
import yaml

sys.path.insert(0, str(Path(__file__).parent.parent))
from benchmarks.harness.loopback import ROOT, free_port, running

USER = 10001
OPTIMUM = 5106


def main(image: str, buildah: list[str]) -> None:
    container = subprocess.check_output([*buildah, "from", "--pull-never", image], text=True).strip()
    configuration = json.loads(subprocess.check_output([*buildah, "inspect", container]))["Docker"]["config"]
    client = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["client"]["command"]
    for cpu in ("", "generic"):
        port = free_port()
        settings = ["INTERCUT_HOST=127.0.0.1", f"INTERCUT_PORT={port}", *[f"NUMBA_CPU_NAME={cpu}"] * bool(cpu)]
        inside = [*buildah, "run", *(f"--env={setting}" for setting in settings), container, "--"]
        with running([*inside, *configuration["Entrypoint"], *configuration["Cmd"]], "127.0.0.1", port, {}) as service:
            server = psutil.Process(service.process.pid).children(recursive=True)[-1]
            try:
                subprocess.run([*inside, *configuration["Healthcheck"]["Test"][1:]], check=True)
                solve = [re.sub(r"^http://.*", service.url, word) for word in client]
                outcome = json.loads(subprocess.check_output([*inside, *configuration["Entrypoint"], *solve, "--json"]))
                log = service.log.read_text()
                found = (outcome["status"], outcome["primal_bound"], outcome["failures"], '"/bounds"' in log)
                found += (server.uids().effective, "Compiling" in log)
            finally:
                server.terminate()
                server.wait(30)
        if found != (expected := ("optimal", OPTIMUM, 0, True, USER, bool(cpu))):
            sys.exit(f"The image misbehaves: {found}, and not {expected}\n{log}")
        print(f"The image solved the example as user {USER}, on {'another' if cpu else 'this'} CPU model.")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
