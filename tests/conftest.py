import os
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

import itc_plugin as itc


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    """Each core has a worker already, and threads that wait for each other slow small matrices severalfold."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data sets, which is not part of the project."""
    folder = Path(os.environ.get("ITC_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("The public data sets are absent; set ITC_DATA to their folder.")
    return folder


@pytest.fixture(scope="session")
def asia():
    return itc.CPDAG.from_dag(itc.datasets.asia_graph())


@pytest.fixture
def rows():
    """a -> c <- b, c -> d, and apart from those e -> f."""
    dag = itc.PDAG.from_edges([("a", "c"), ("b", "c"), ("c", "d"), ("e", "f")], nodes=list("abcdef"))
    return itc.datasets.simulate(dag, 1000)
