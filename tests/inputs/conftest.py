import pytest

from benchctl.errors import InputError


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes, and give the path."""

    def save(content, name="file.toml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def refused():
    """The message with which a reader refuses a file, which must name it."""

    def message(load, path):
        with pytest.raises(InputError) as caught:
            load(path)
        assert path.name in str(caught.value)
        return str(caught.value)

    return message
