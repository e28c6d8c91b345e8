from contextlib import ExitStack

import pytest

from fabsched.solver.solving import warm_up
from tests.faults.sites import Site


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def deploy(stack, tmp_path):
    """Starts an API and a worker. Their jobs are audited as the test ends."""

    def deploy(postgres=None, redis=None, **settings):
        warm_up()
        site = stack.enter_context(Site(tmp_path / "data", postgres, redis, **settings).opened())
        site.start()
        return stack.enter_context(site.audited())

    return deploy
