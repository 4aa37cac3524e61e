import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from sumo_net.files.cache import cached_network

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="moves the cache by XDG_CACHE_HOME")
NET = b'<net length="100"/>\n'


@pytest.fixture(autouse=True)
def cache_home(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_each_recipe_is_built_once():
    file = cached_network("a", lambda: NET)
    assert cached_network("a", lambda: pytest.fail("built again")) == file
    assert cached_network("b", lambda: NET) != file


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda text: text[:9], lambda text: text.replace(b"100", b"900")]
)
def test_damaged_copy_is_rebuilt(damage):
    file = cached_network("a", lambda: NET)
    file.write_bytes(damage(file.read_bytes()))
    assert cached_network("a", lambda: NET).read_bytes().startswith(NET)


def test_unwritable_cache_is_done_without(cache_home):
    cache_home.write_text("a file where the folder should be")
    assert cached_network("a", lambda: NET).read_bytes().startswith(NET)


def test_parallel_builders_see_whole_files_and_leave_one(cache_home):
    large = NET * 50_000
    with ThreadPoolExecutor(8) as pool:
        seen = pool.map(lambda _: cached_network("a", lambda: large).read_bytes(), range(16))
    assert all(content.startswith(large) for content in seen)
    assert len(list(cache_home.glob("*/*"))) == 1
