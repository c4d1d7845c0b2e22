"""First runs, and machines on which little can be written."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numba.core.caching
import pytest

import intercut
import intercut_core
from intercut.sources import private
from intercut_core.compiled.compiler import kernel
from intercut_core.kernel_groups import GROUPS


def test_a_cold_start_compiles_only_what_is_asked_for_and_not_on_the_calls_clock(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with intercut.private_service() as client:
        assert client.uncompiled == set(GROUPS)
        reply = client.cuts(
            point=[0.5, 0.5, 0], rays=[[1, 0, 1]], products=[[2, 0, 1]], families=["product"], timeout=1
        )
        assert (reply.cuts[0].coefficients.tolist(), client.uncompiled) == ([2], set(GROUPS) - {"product"})
    assert not list(tmp_path.rglob("lagrangian*"))
    script = "import intercut; local = intercut.Local(); local.prepare(); print(len(local.uncompiled))"
    assert int(subprocess.check_output([sys.executable, "-c", script])) == len(GROUPS) - 1


def test_compile_fills_the_cache(kernels, tmp_path, monkeypatch):
    """From a copy of the cache that lacks some kernels, since all of them take a minute."""
    shutil.copytree(Path(intercut_core.__file__).parent, tmp_path / "intercut_core")
    for path in [*tmp_path.rglob("product.*.nb[ic]"), *tmp_path.rglob("compress.*.nb[ic]")]:
        path.unlink()
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    script = "import intercut; local = intercut.Local(); local.prepare(); print(len(local.uncompiled))"
    done = subprocess.run([sys.executable, "-m", "intercut", "compile"], capture_output=True, text=True, check=True)
    assert ("Compiling" in done.stderr, done.stdout.split(",")[0]) == (True, "All kernels are ready")
    assert int(subprocess.check_output([sys.executable, "-c", script])) == 0


def test_no_kernel_is_compiled_twice(local):
    """That would cost time, and two processes that fill the cache could give both versions one file name."""
    versions = {
        f"{value.__module__}.{value.__name__}": len({key[0] for key in value._cache._cache_file._load_index()})
        for name, module in list(sys.modules.items())
        if name.startswith("intercut_core.")
        for value in vars(module).values()
        if isinstance(value, numba.core.dispatcher.Dispatcher) and value._cache.cache_path is not None
    }
    assert versions["intercut_core.bounds.design.kernels.weights.relax"] == 1
    assert [name for name, count in versions.items() if count > 1] == []


@pytest.mark.parametrize(("mode", "cached"), [(None, True), (0o777, False)])
def test_with_nowhere_to_write_kernels_go_to_a_private_folder_or_are_not_kept(tmp_path, monkeypatch, mode, cached):
    def read_only(_):
        raise PermissionError

    for locator in (numba.core.caching.InTreeCacheLocator, numba.core.caching.UserWideCacheLocator):
        monkeypatch.setattr(locator, "ensure_cache_path", read_only)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = tmp_path / f"intercut-kernels-{os.getuid()}"
    if mode is not None:
        folder.mkdir()
        folder.chmod(mode)

    @kernel
    def doubled(x):
        return 2 * x

    assert (doubled(4), any(folder.rglob("*.nbi")), numba.config.CACHE_DIR) == (8, cached, "")


def test_a_private_service_that_never_starts_is_given_up(tmp_path, monkeypatch):
    (tmp_path / "stuck.py").write_text("import time; time.sleep(100)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(private, "_MODULE", "stuck")
    monkeypatch.setattr(private, "START_SECONDS", 0.2)
    with pytest.raises(intercut.ServiceUnavailable, match="did not start"), intercut.private_service():
        pass


def test_the_warm_up_reaches_every_kernel_that_python_calls(local):
    """One that it missed would be compiled within a request's deadline."""
    script = """
import ast, inspect, sys, numba, intercut
intercut.Local().check()
for name, module in list(sys.modules.items()):
    for node in ast.parse(inspect.getsource(module)).body if name.startswith("intercut_core.") else ():
        if isinstance(node, ast.ClassDef) or (isinstance(node, ast.FunctionDef) and not node.decorator_list):
            for used in ast.walk(node):
                if isinstance(used, ast.Name | ast.Attribute):
                    owner = vars(module).get(getattr(used.value, "id", "")) if hasattr(used, "attr") else module
                    value = getattr(owner, getattr(used, "attr", None) or used.id, None)
                    if isinstance(value, numba.core.dispatcher.Dispatcher) and not value.signatures:
                        print(name, value.__name__)
"""
    assert set(subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()) == set()
