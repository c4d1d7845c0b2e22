"""The seconds of a plain solve, of a solve with a certificate, and of verifying it, side by side on one thread."""

import argparse
import tempfile
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

import intercut


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float)
    arguments, source = parser.parse_args(), intercut.Local(threads=1)
    source.check()
    print("| file | plain | with a certificate | verifying | MB | steps | proved |")
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        certificate = Path(folder, "proof")
        for file in arguments.files:
            plain = intercut.solve(file, client=source, time_limit=arguments.time_limit)
            certified = intercut.solve(file, client=source, time_limit=arguments.time_limit, certificate=certificate)
            started = time.perf_counter()
            proved = intercut.verify(file, certificate)
            seconds = (plain.seconds, certified.seconds, time.perf_counter() - started)
            with certificate.open("rb") as lines:
                size = f"{certificate.stat().st_size / 1e6:.2f} | {sum(1 for _ in lines) - 2}"
            told = proved.status if proved.status != "bounded" else f"{proved}. The plain bound is {plain.bound}"
            print(f"| {file.name} | {' | '.join(f'{own:.2f}' for own in seconds)} | {size} | {told} |", flush=True)


if __name__ == "__main__":
    main()
