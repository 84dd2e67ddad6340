"""A file is replaced whole or not at all, and stays the user's own."""

import errno
import os
import resource
import tempfile
from pathlib import Path

import loadnow
import pytest
from loadnow import DayAheadForecaster
from loadnow._base.files import atomic_write, remove_abandoned_drafts
from loadnow._data.simulate import simulate_load
from small_models import small


@pytest.mark.parametrize("written", [b"", b"half"])
def test_a_draft_that_is_being_written_is_not_abandoned(tmp_path, written):
    path = tmp_path / ("[long]*" * 36)
    with atomic_write(path) as file:
        file.write(written)
        file.flush()
        remove_abandoned_drafts(path)
        file.write(b" done")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [written + b" done"]


@pytest.fixture(scope="module", params=["next hour", "day ahead"])
def model(request):
    model = small(networks=0) if request.param == "next hour" else DayAheadForecaster(method="neural-wavelet")
    return model.fit(simulate_load(15, step=3600))


def test_a_failed_block_leaves_the_old_file_and_no_draft(tmp_path):
    (tmp_path / "file").write_text("old")
    with pytest.raises(ZeroDivisionError), atomic_write(tmp_path / "file") as file:
        file.writelines(b"%d" % (1 // count) * 10_000 for count in (1, 0))
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_save_keeps_the_mode_the_owner_and_the_group(model, tmp_path):
    path = tmp_path / "model"
    path.touch(0o640)
    if os.geteuid() == 0:
        os.chown(path, 1234, 5678)
    before = path.stat()
    model.save(path)
    after = path.stat()
    assert (after.st_mode, after.st_uid, after.st_gid) == (before.st_mode, before.st_uid, before.st_gid)
    assert after.st_size > 0


def test_save_follows_a_link_to_a_file_that_is_not_there_yet(model, tmp_path):
    (tmp_path / "link").symlink_to("model")
    model.save(tmp_path / "link")
    assert (tmp_path / "link").is_symlink()
    assert loadnow.load(tmp_path / "model").predict().equals(model.predict())


def test_save_works_in_a_folder_that_cannot_be_read(model):
    user = os.geteuid()
    with tempfile.TemporaryDirectory() as name:  # pytest's own folders are closed to other users
        path = Path(name, "model")
        path.parent.chmod(0o333)
        os.seteuid(user or 65534)  # root may read anything
        try:
            model.save(path)
        finally:
            os.seteuid(user)
            path.parent.chmod(0o700)
        assert loadnow.load(path).predict().equals(model.predict())


def test_a_write_that_does_not_fit_names_the_path_and_the_cause(model, tmp_path):
    path = tmp_path / "model"
    path.write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(OSError, match="too large") as error:
            model.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (error.value.errno, error.value.filename) == (errno.EFBIG, str(path))
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_descriptor_that_appends_is_appended_to(tmp_path):
    (tmp_path / "log").write_text("old\n")
    with (tmp_path / "log").open("a") as log, atomic_write(f"/dev/fd/{log.fileno()}") as file:
        file.write(b"new\n")
    assert (tmp_path / "log").read_text() == "old\nnew\n"
