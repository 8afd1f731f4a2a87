import os
import tempfile
from pathlib import Path

import pytest

import permopt
from permopt.core import private_files
from permopt.core.private_files import Exposed, private_folder, read_private, write_private
from permopt.studies.processes import Pool

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs modes and owners")


def made(path, mode):
    path.mkdir()
    path.chmod(mode)
    return path


@pytest.mark.parametrize("mode", [0o770, 0o707, 0o1777])
def test_the_folder_itself_is_closed_to_others(tmp_path, mode):
    with pytest.raises(Exposed, match="others can write"):
        private_folder(made(tmp_path / "cache", mode))


def test_an_open_parent_must_be_sticky(tmp_path):
    with pytest.raises(Exposed, match="others can replace"):
        private_folder(made(tmp_path / "open", 0o777) / "a" / "b")
    assert not any((tmp_path / "open").iterdir())
    assert private_folder(made(tmp_path / "sticky", 0o1777) / "a" / "b").is_dir()


def test_both_ends_of_a_link_count(tmp_path):
    safe, exposed = made(tmp_path / "safe", 0o755), made(tmp_path / "open", 0o777)
    links = {"safe/good": "../safe", "open/in": safe, "safe/out": made(exposed / "x", 0o700), "loop": "loop"}
    for name, target in links.items():
        (tmp_path / name).symlink_to(target)
    assert private_folder(safe / "good" / "cache") == safe.resolve() / "cache"
    for name, error in (("open/in", Exposed), ("safe/out", Exposed), ("loop", OSError)):
        with pytest.raises(error):
            private_folder(tmp_path / name)


@pytest.mark.parametrize("name", ["above", "above/cache", "above/cache/file", "link"])
def test_nothing_may_belong_to_another_user(tmp_path, name):
    if os.geteuid():
        pytest.skip("only root can give a file away")
    write_private(private_folder(tmp_path / "above" / "cache") / "file", b"")
    (tmp_path / "link").symlink_to("above/cache")
    os.lchown(tmp_path / name, 54321, -1)
    with pytest.raises(Exposed):
        read_private(private_folder(tmp_path / "link") / "file")


def test_a_group_may_write_above_if_it_is_the_users_own_or_shut_out(monkeypatch):
    with tempfile.TemporaryDirectory(dir="/tmp") as home:
        cache = made(Path(home) / "above", 0o775) / "cache"
        monkeypatch.setattr(private_files, "_is_own_group", lambda number: False)
        private_folder(cache)
        os.chmod(home, 0o755)
        with pytest.raises(Exposed):
            private_folder(cache)
        monkeypatch.setattr(private_files, "_is_own_group", lambda number: True)
        private_folder(cache)


def test_a_system_without_owners(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "geteuid")
    file = private_folder(made(tmp_path / "open", 0o777) / "a" / "b") / "file"
    write_private(file, b"\r\n\x1a")
    assert read_private(file) == b"\r\n\x1a"


def test_a_study_gives_the_warning_for_its_workers_once(tmp_path, monkeypatch):
    monkeypatch.setenv("PERMOPT_CACHE", str(made(tmp_path / "open", 0o777)))
    with pytest.warns(permopt.InputWarning, match="open is not used") as raised:
        Pool(1), Pool(2)
    assert len(raised) == 1
