import errno
import os
import subprocess
import sys

import numpy as np
import pytest

from bentray import InputError
from bentray.files import (
    atomic_write,
    check_no_overwrite,
    check_writable_folder,
    open_input,
    read_npz,
)


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "result.txt"
    path.write_text("earlier")
    return path


@pytest.mark.parametrize(
    ("failure", "raised", "message"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt, None),
        (OSError(errno.ENOSPC, "No space left on device"), InputError, "Free some space"),
        (OSError(errno.EACCES, "Permission denied"), InputError, "folder you can write to"),
    ],
)
def test_a_failed_write_leaves_only_the_earlier_file(earlier, failure, raised, message):
    with pytest.raises(raised, match=message), atomic_write(earlier) as partial:
        partial.write_text("half")
        raise failure
    assert earlier.read_text() == "earlier"
    assert list(earlier.parent.iterdir()) == [earlier]


def test_sudden_death_leaves_the_earlier_file(earlier):
    script = (
        "import os, sys; from bentray.files import atomic_write\n"
        "with atomic_write(sys.argv[1]) as partial: partial.write_text('half'); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, earlier]).returncode == 9
    assert earlier.read_text() == "earlier"

    assert len(list(earlier.parent.iterdir())) == 2
    with atomic_write(earlier) as partial:
        partial.write_text("later")
    assert list(earlier.parent.iterdir()) == [earlier]


def test_a_write_clears_no_file_that_may_still_be_wanted(tmp_path):
    users, recent, old = (
        tmp_path / f".partial-{name}.txt"
        for name in ("notes", "0123456789ab-00000000", "ba9876543210-00000000")
    )
    for path in (users, recent, old):  # the last two are another machine's
        path.touch()
    for path in (users, old):
        os.utime(path, (0, 0))
    with atomic_write(tmp_path / "slow.txt") as slow:
        slow.write_text("under way")
        with atomic_write(tmp_path / "quick.txt"):
            pass
    assert (tmp_path / "slow.txt").read_text() == "under way"
    assert [path.exists() for path in (users, recent, old)] == [True, True, False]


def test_permissions_are_those_of_an_ordinary_write(earlier):
    usual, new = earlier.stat().st_mode, earlier.parent / "folder" / "new.txt"
    earlier.chmod(0o600)
    for path in (earlier, new):
        with atomic_write(path) as partial:
            partial.write_text("later")
    assert (earlier.stat().st_mode & 0o777, new.stat().st_mode) == (0o600, usual)


def test_a_link_is_written_through(earlier):
    link = earlier.with_name("link.txt")
    link.symlink_to(earlier)
    with atomic_write(link) as partial:
        partial.write_text("later")
    assert link.is_symlink()
    assert earlier.read_text() == "later"


def test_a_folder_is_not_replaced(tmp_path):
    with pytest.raises(InputError, match="a folder"), atomic_write(tmp_path):
        pass


def test_a_folder_is_checked_without_being_made(earlier):
    check_writable_folder(earlier.parent / "a" / "b")
    assert list(earlier.parent.iterdir()) == [earlier]
    with pytest.raises(InputError, match="cannot be written"):
        check_writable_folder(earlier / "out")


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_known_through_a_link(earlier, link):
    other = earlier.with_name("other.txt")
    check_no_overwrite([other], [earlier, None])
    link(earlier, other)
    for output in (other, earlier.parent / "unmade" / ".." / "other.txt"):
        with pytest.raises(InputError, match="overwrite the input"):
            check_no_overwrite([output], [earlier])


@pytest.mark.parametrize(("name", "message"), [("absent", "no such file"), ("", "a folder")])
def test_what_is_no_file(tmp_path, name, message):
    with pytest.raises(InputError, match=message), open_input(tmp_path / name):
        pass


def test_npz_gives_its_arrays_and_refuses_pickles(tmp_path):
    np.savez_compressed(tmp_path / "a.npz", numbers=np.eye(2), words="text")
    np.testing.assert_equal(read_npz(tmp_path / "a.npz"), {"numbers": np.eye(2), "words": "text"})
    np.savez(tmp_path / "b.npz", objects=np.array([{}]))
    with pytest.raises(InputError, match="array objects: holds pickled"):
        read_npz(tmp_path / "b.npz")
