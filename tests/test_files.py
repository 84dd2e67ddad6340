import pytest
from loadnow._base.files import atomic_write, remove_abandoned_drafts


@pytest.mark.parametrize("written", [b"", b"half"])
def test_a_draft_that_is_being_written_is_not_abandoned(tmp_path, written):
    path = tmp_path / ("[long]*" * 36)
    with atomic_write(path) as file:
        file.write(written)
        file.flush()
        remove_abandoned_drafts(path)
        file.write(b" done")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [written + b" done"]
