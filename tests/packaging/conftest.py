import pytest

from tests.packaging.image import Image


@pytest.fixture(scope="session")
def image(tmp_path_factory):
    built = Image(tmp_path_factory.mktemp("image"))
    built.build()
    return built
