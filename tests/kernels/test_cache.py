import os

from support import python

KERNEL = """
from mkptk.kernels.jit import kernel
from callee import offset
@kernel
def shifted(x):
    return x + offset()
"""


def write_kernels(folder, offset):
    (folder / "caller.py").write_text(KERNEL)
    (folder / "callee.py").write_text(
        f"from mkptk.kernels.jit import inline\n@inline\ndef offset():\n    return {offset}\n"
    )


def test_the_cache_follows_the_hash_of_all_sources_and_survives_damage(tmp_path):
    def run(source_hash):
        code = (
            f"import mkptk.kernels.jit as j; j.source_hash = lambda: {source_hash!r}; "
            "import caller; print(caller.shifted(1))"
        )
        return python(code, cwd=tmp_path, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")})

    write_kernels(tmp_path, 10)
    assert run("old") == "11"
    write_kernels(tmp_path, 200)
    assert run("old") == "11"  # It came from the cache.
    assert run("new") == "201"
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert run("new") == "201"


def test_kernels_run_without_a_writable_cache(tmp_path):
    write_kernels(tmp_path, 10)
    (tmp_path / "__pycache__").touch()
    blocked = str(tmp_path / "__pycache__" / "below-a-file")
    variables = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), blocked)
    assert python("import caller; print(caller.shifted(1))", cwd=tmp_path, env=os.environ | variables) == "11"


def test_a_failed_write_to_the_cache_leaves_no_stale_code(tmp_path):
    def run(source_hash, fault=""):
        code = f"import mkptk.kernels.jit as j; j.source_hash = lambda: {source_hash!r}; {fault}\n"
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return python(code + "import caller; print(caller.shifted(1))", cwd=tmp_path, env=variables)

    write_kernels(tmp_path, 10)
    assert run("old") == "11"
    write_kernels(tmp_path, 200)
    assert run("new", "j.caching.IndexDataCacheFile._save_data = lambda *_: open('/no/such/disk')") == "201"
    assert run("new") == "201"
